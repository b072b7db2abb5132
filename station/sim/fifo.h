/* An adapter's byte queue. The caller checks that there is room, or a byte. */
#ifndef SIM_FIFO_H
#define SIM_FIFO_H

#include <stddef.h>
#include <stdint.h>

#define SIM_FIFO_MAX 4096

struct sim_fifo {
	size_t capacity;
	size_t first;
	size_t count;
	uint8_t bytes[SIM_FIFO_MAX];
};

static inline size_t sim_fifo_room(const struct sim_fifo *fifo)
{
	return fifo->capacity - fifo->count;
}

static inline void sim_fifo_put(struct sim_fifo *fifo, uint8_t byte)
{
	fifo->bytes[(fifo->first + fifo->count++) % SIM_FIFO_MAX] = byte;
}

static inline uint8_t sim_fifo_peek(const struct sim_fifo *fifo)
{
	return fifo->bytes[fifo->first];
}

static inline uint8_t sim_fifo_take(struct sim_fifo *fifo)
{
	const uint8_t byte = sim_fifo_peek(fifo);

	fifo->first = (fifo->first + 1) % SIM_FIFO_MAX;
	fifo->count--;
	return byte;
}

#endif
