#include "sim/engine.h"

#include "sim/wires.h"
#include "sim/world.h"

/* The bits of an opcode below 80h. */
enum {
	WRITE_FALLING = 0x01,
	BIT_MODE = 0x02,
	READ_FALLING = 0x04,
	LSB_FIRST = 0x08,
	WRITE_DATA = 0x10,
	READ_DATA = 0x20,
	WRITE_TMS = 0x40,
};

enum {
	SET_LOW = 0x80,
	GET_LOW = 0x81,
	SET_HIGH = 0x82,
	GET_HIGH = 0x83,
	LOOPBACK_ON = 0x84,
	LOOPBACK_OFF = 0x85,
	SET_DIVISOR = 0x86,
	SEND_NOW = 0x87,
	WAIT_HIGH = 0x88,
	WAIT_LOW = 0x89,
	DIVIDE_OFF = 0x8A,
	DIVIDE_ON = 0x8B,
	THREE_PHASE_ON = 0x8C,
	THREE_PHASE_OFF = 0x8D,
	CLOCK_BITS = 0x8E,
	CLOCK_BYTES = 0x8F,
	CLOCK_UNTIL_HIGH = 0x94,
	CLOCK_UNTIL_LOW = 0x95,
	ADAPTIVE_ON = 0x96,
	ADAPTIVE_OFF = 0x97,
	CLOCK_BYTES_OR_HIGH = 0x9C,
	CLOCK_BYTES_OR_LOW = 0x9D,
	SET_OPEN_DRAIN = 0x9E,
	PROBE_A = 0xAA,
	PROBE_B = 0xAB,
	BAD_COMMAND = 0xFA,
};

enum {
	TMS_PIN = 1 << 3,
	WAIT_PIN = 1 << 5,
	FEEDBACK_PIN = 1 << 7,
	UART_OUTPUTS = 0x15, /* TXD, RTS# and DTR#, all idle high */
};

/* The engine reads one command byte per cycle of 60 MHz, at best. */
#define BYTE_NS INT64_C(17)

static void drive_pins(struct sim_port *port)
{
	const struct sim_engine *engine = &port->engine;

	sim_wires_drive(port, engine->direction & engine->value & (uint16_t)~engine->open_drain,
			engine->direction & (uint16_t)~engine->value);
}

static void set_pin(struct sim_port *port, uint16_t pin, bool level)
{
	if (level != ((port->engine.value & pin) != 0)) {
		port->engine.value ^= pin;
		drive_pins(port);
	}
}

void sim_engine_init(struct sim_port *port)
{
	static const size_t fifo_size[] = {
		[ADAPTER_FT232H] = 1024,
		[ADAPTER_FT2232H] = 4096,
		[ADAPTER_FT4232H] = 2048,
	};
	const size_t size = fifo_size[port->plan->id.model];

	port->engine.commands.capacity = size;
	/* Each packet's status bytes are taken to use up room. */
	port->engine.replies.capacity = size / 512 * SIM_PACKET_DATA;
	sim_engine_restart(port, false);
}

void sim_engine_restart(struct sim_port *port, bool mpsse)
{
	struct sim_engine *engine = &port->engine;

	engine->running = mpsse;
	engine->stage = SIM_FETCH;
	engine->next_ns = mpsse ? port->sim->now_ns : SIM_NEVER;
	engine->value = engine->direction = mpsse ? 0 : UART_OUTPUTS;
	engine->open_drain = 0;
	engine->divisor = 0;
	engine->divide_by_5 = true;
	engine->three_phase = engine->adaptive = engine->loopback = false;
	drive_pins(port);
}

void sim_engine_wake(struct sim_port *port)
{
	if (port->engine.running && port->engine.next_ns == SIM_NEVER)
		port->engine.next_ns = port->sim->now_ns;
}

static int64_t phase_thirds(const struct sim_engine *engine)
{
	return (engine->divisor + INT64_C(1)) * (engine->divide_by_5 ? 250 : 50);
}

int64_t sim_engine_phase_ns(const struct sim_engine *engine)
{
	return (phase_thirds(engine) + 2) / 3;
}

static void go_on(struct sim_engine *engine, enum sim_stage stage, int64_t phases)
{
	const int64_t thirds = engine->thirds + phases * phase_thirds(engine);

	engine->stage = stage;
	engine->next_ns += thirds / 3;
	engine->thirds = (unsigned)(thirds % 3);
}

static void stall(struct sim_engine *engine)
{
	engine->next_ns = SIM_NEVER;
}

/* -1 if this adapter has no such command. */
static int operand_count(uint8_t opcode, enum adapter_model model)
{
	if (opcode < 0x80) {
		if (opcode & WRITE_TMS)
			return (opcode & (BIT_MODE | WRITE_DATA)) == BIT_MODE ? 1 : -1;
		if (!(opcode & (WRITE_DATA | READ_DATA)))
			return -1;
		return opcode & BIT_MODE ? 1 : 2;
	}
	switch (opcode) {
	case SET_HIGH:
		return model == ADAPTER_FT4232H ? -1 : 2;
	case GET_HIGH:
		return model == ADAPTER_FT4232H ? -1 : 0;
	case SET_OPEN_DRAIN:
		return model == ADAPTER_FT232H ? 2 : -1;
	case SET_LOW:
	case SET_DIVISOR:
	case CLOCK_BYTES:
	case CLOCK_BYTES_OR_HIGH:
	case CLOCK_BYTES_OR_LOW:
		return 2;
	case CLOCK_BITS:
		return 1;
	default:
		return opcode < 0x90 || (opcode >= CLOCK_UNTIL_HIGH && opcode <= ADAPTIVE_OFF) ? 0
											       : -1;
	}
}

static void reject(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;

	if (sim_fifo_room(&engine->replies) < 2) {
		stall(engine);
		return;
	}
	const uint8_t opcode = sim_fifo_take(&engine->commands);

	if (opcode != PROBE_A && opcode != PROBE_B)
		sim_violate(port->sim, "bus %s: this adapter has no opcode %02Xh", port->plan->name,
			    opcode);
	if (opcode & 0x80) {
		sim_fifo_put(&engine->replies, BAD_COMMAND);
		sim_fifo_put(&engine->replies, opcode);
	}
	engine->next_ns += BYTE_NS;
}

static uint16_t operand_word(const struct sim_engine *engine)
{
	return (uint16_t)(engine->operands[1] << 8 | engine->operands[0]);
}

static void start_shift(struct sim_engine *engine, uint8_t shift, bool bit_mode)
{
	engine->shift = shift;
	engine->bytes_left = bit_mode ? 1 : operand_word(engine) + 1U;
	engine->byte_bits = bit_mode ? (engine->operands[0] & 7U) + 1 : 8;
	engine->stage = SIM_BYTE;
}

static void change_setting(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;

	switch (engine->opcode) {
	case LOOPBACK_ON:
	case LOOPBACK_OFF:
		engine->loopback = engine->opcode == LOOPBACK_ON;
		break;
	case DIVIDE_ON:
	case DIVIDE_OFF:
		engine->divide_by_5 = engine->opcode == DIVIDE_ON;
		break;
	case THREE_PHASE_ON:
	case THREE_PHASE_OFF:
		engine->three_phase = engine->opcode == THREE_PHASE_ON;
		break;
	case ADAPTIVE_ON:
	case ADAPTIVE_OFF:
		engine->adaptive = engine->opcode == ADAPTIVE_ON;
		break;
	case SET_DIVISOR:
		engine->divisor = operand_word(engine);
		break;
	case SET_OPEN_DRAIN:
		engine->open_drain = operand_word(engine);
		drive_pins(port);
		break;
	case SEND_NOW:
		engine->replies_due = engine->replies.count;
		break;
	default:
		break;
	}
}

static void fetch(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;
	const int operands =
		engine->commands.count
			? operand_count(sim_fifo_peek(&engine->commands), port->plan->id.model)
			: 0;

	if (operands < 0) {
		reject(port);
		return;
	}
	if (engine->commands.count <= (size_t)operands) {
		stall(engine);
		return;
	}
	const uint8_t opcode = engine->opcode = sim_fifo_take(&engine->commands);

	for (int i = 0; i < operands; i++)
		engine->operands[i] = sim_fifo_take(&engine->commands);
	if (opcode < 0x80) {
		start_shift(engine, opcode, opcode & BIT_MODE);
	} else if (opcode <= GET_HIGH) {
		engine->stage = SIM_PINS;
		engine->next_ns += port->sim->quirks.pin_command_ns / 2;
	} else if (opcode == WAIT_HIGH || opcode == WAIT_LOW) {
		engine->stage = SIM_WAIT_PIN;
	} else if (opcode >= CLOCK_BITS && opcode != ADAPTIVE_ON && opcode != ADAPTIVE_OFF &&
		   opcode != SET_OPEN_DRAIN) {
		start_shift(engine, 0, opcode == CLOCK_BITS);
	} else {
		change_setting(port);
		engine->next_ns += BYTE_NS * (operands + 1);
	}
}

static uint16_t with_byte(uint16_t word, unsigned shift, uint8_t byte)
{
	return (uint16_t)((word & ~(0xFFU << shift)) | (unsigned)byte << shift);
}

static void access_pins(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;
	const unsigned shift = engine->opcode >= SET_HIGH ? 8 : 0;

	if (engine->opcode == SET_LOW || engine->opcode == SET_HIGH) {
		engine->value = with_byte(engine->value, shift, engine->operands[0]);
		engine->direction = with_byte(engine->direction, shift, engine->operands[1]);
		drive_pins(port);
	} else if (sim_fifo_room(&engine->replies)) {
		sim_fifo_put(&engine->replies, (uint8_t)(sim_wires_levels(port) >> shift));
	} else {
		stall(engine);
		return;
	}
	engine->stage = SIM_FETCH;
	engine->next_ns += (port->sim->quirks.pin_command_ns + 1) / 2;
}

/* Of each pair of commands that watch pin 5, the even one waits for high. */
static bool awaited_level_came(const struct sim_port *port)
{
	return ((sim_wires_levels(port) & WAIT_PIN) != 0) == !(port->engine.opcode & 1);
}

static int64_t phases_per_bit(const struct sim_port *port)
{
	const struct sim_engine *engine = &port->engine;

	return engine->three_phase && (engine->shift || port->sim->quirks.idle_clocks_stretch) ? 3
											       : 2;
}

/* Clocks without data. Returns whether the next of them need edges. */
static bool plan_idle_clocks(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;
	const bool watches_pin = engine->opcode >= CLOCK_UNTIL_HIGH;

	if (watches_pin && awaited_level_came(port)) {
		engine->stage = SIM_FETCH;
		return false;
	}
	if (engine->opcode == CLOCK_UNTIL_HIGH || engine->opcode == CLOCK_UNTIL_LOW)
		engine->bytes_left = 2;
	if (engine->adaptive || sim_wires_clock_is_heard(port))
		return true;

	const uint32_t bytes = watches_pin ? 1 : engine->bytes_left;

	engine->bytes_left -= bytes;
	go_on(engine, engine->bytes_left ? SIM_BYTE : SIM_FETCH,
	      phases_per_bit(port) * bytes * engine->byte_bits);
	return false;
}

static void start_byte(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;
	const bool writes = engine->shift & (WRITE_DATA | WRITE_TMS);

	if (!engine->shift && !plan_idle_clocks(port))
		return;
	if ((writes && !engine->commands.count) ||
	    (engine->shift & READ_DATA && !sim_fifo_room(&engine->replies))) {
		stall(engine);
		return;
	}
	if (writes)
		engine->out = sim_fifo_take(&engine->commands);
	if (engine->shift & WRITE_TMS)
		set_pin(port, SIM_DATA_OUT_PIN, engine->out & 0x80);
	/* A short read leaves old bits in the rest of its byte. */
	if (engine->shift & READ_DATA && engine->byte_bits < 8)
		engine->in = (uint8_t)sim_random_next(&port->sim->noise);
	engine->bytes_left--;
	engine->bits_left = engine->byte_bits;
	engine->stage = SIM_SETUP;
}

static void write_bit(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;
	const bool lsb_first = engine->shift & LSB_FIRST;

	set_pin(port, engine->shift & WRITE_TMS ? TMS_PIN : SIM_DATA_OUT_PIN,
		engine->out & (lsb_first ? 0x01 : 0x80));
	engine->out = (uint8_t)(lsb_first ? engine->out >> 1 : engine->out << 1);
}

static void read_bit(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;
	const bool bit =
		engine->loopback ? engine->value & SIM_DATA_OUT_PIN : sim_wires_data_in(port);

	engine->in = (uint8_t)(engine->shift & LSB_FIRST ? engine->in >> 1 | bit << 7
							 : engine->in << 1 | bit);
}

/* Whether the clock's next edge is the one that this opcode bit selects. */
static bool next_edge_is(const struct sim_engine *engine, uint8_t falling_bit)
{
	return ((engine->value & SIM_CLOCK_PIN) != 0) == ((engine->shift & falling_bit) != 0);
}

/* Data that changes on the trailing edge has to be there before the first clock. */
static void set_up_bit(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;

	if (engine->shift & (WRITE_DATA | WRITE_TMS) && !next_edge_is(engine, WRITE_FALLING))
		write_bit(port);
	go_on(engine, SIM_LEAD, 1);
}

static void end_bit(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;
	enum sim_stage next = SIM_SETUP;

	if (--engine->bits_left == 0) {
		if (engine->shift & READ_DATA)
			sim_fifo_put(&engine->replies, engine->in);
		next = engine->bytes_left ? SIM_BYTE : SIM_FETCH;
	}
	go_on(engine, next, phases_per_bit(port) - 2);
}

static void clock_edge(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;
	const bool was_high = engine->value & SIM_CLOCK_PIN;
	const bool writes = engine->stage == SIM_LEAD && engine->shift & (WRITE_DATA | WRITE_TMS) &&
			    next_edge_is(engine, WRITE_FALLING);

	if (engine->adaptive && ((sim_wires_levels(port) & FEEDBACK_PIN) != 0) != was_high) {
		stall(engine);
		return;
	}
	if (engine->shift & READ_DATA && next_edge_is(engine, READ_FALLING))
		read_bit(port);
	set_pin(port, SIM_CLOCK_PIN, !was_high);
	if (writes)
		write_bit(port);
	if (engine->stage == SIM_LEAD)
		go_on(engine, SIM_TRAIL, 1);
	else
		end_bit(port);
}

void sim_engine_step(struct sim_port *port)
{
	struct sim_engine *engine = &port->engine;

	switch (engine->stage) {
	case SIM_FETCH:
		fetch(port);
		break;
	case SIM_PINS:
		access_pins(port);
		break;
	case SIM_WAIT_PIN:
		if (awaited_level_came(port))
			engine->stage = SIM_FETCH;
		else
			stall(engine);
		break;
	case SIM_BYTE:
		start_byte(port);
		break;
	case SIM_SETUP:
		set_up_bit(port);
		break;
	case SIM_LEAD:
	case SIM_TRAIL:
		clock_edge(port);
		break;
	}
}
