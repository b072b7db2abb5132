/*
 * The simulated adapters as USB sees them. Nothing here takes time or blocks: the caller moves the
 * clock, be it virtual (sim_host) or real.
 */
#ifndef SIM_PORT_H
#define SIM_PORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A high-speed packet, less its two status bytes. */
#define SIM_PACKET_DATA 510

struct sim;
struct sim_port;

int64_t sim_now_ns(const struct sim *sim);

/* Runs every engine and the board, in order of time. The clock never goes back. */
void sim_advance(struct sim *sim, int64_t until_ns);

/* The channel that carries plan.buses[bus]. */
struct sim_port *sim_port_of(struct sim *sim, size_t bus);

/* False if it is claimed already. */
bool sim_port_claim(struct sim_port *port);
void sim_port_release(struct sim_port *port);

/* Restarts the engine with every pin an input, or stops it and lets the UART have the pins. */
void sim_port_set_mpsse(struct sim_port *port, bool on);

void sim_port_flush_commands(struct sim_port *port);
void sim_port_flush_replies(struct sim_port *port);

/* 16 ms at first. */
unsigned sim_port_latency_ms(const struct sim_port *port);
void sim_port_set_latency_ms(struct sim_port *port, unsigned ms);

/* Queues as many command bytes as fit, and returns how many that was. */
size_t sim_port_push(struct sim_port *port, const uint8_t *bytes, size_t size);

/* Says that a write gave up waiting for room. That is a violation if unread replies caused it. */
void sim_port_write_timed_out(struct sim_port *port);

/*
 * Takes the replies that the adapter is willing to send: full packets and whatever came before an
 * 87h, or all of them if the latency timer has run out.
 */
size_t sim_port_pop(struct sim_port *port, uint8_t *bytes, size_t size, bool timer_ran_out);

#endif
