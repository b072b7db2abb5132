#include "bus/adapter.h"

static const struct adapter_kind kinds[ADAPTER_MODEL_COUNT] = {
	[ADAPTER_FT232H] = { "FT232H", 0x6014, 0x0900, 1, 16, 1020, true },
	[ADAPTER_FT2232H] = { "FT2232H", 0x6010, 0x0700, 2, 16, 4080, false },
	[ADAPTER_FT4232H] = { "FT4232H", 0x6011, 0x0800, 2, 8, 2040, false },
};

const struct adapter_kind *adapter_kind(enum adapter_model model)
{
	return &kinds[model];
}
