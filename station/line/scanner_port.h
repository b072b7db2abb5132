/* A scanner on a serial port, or on a USB port in its serial (CDC) mode. */
#ifndef LINE_SCANNER_PORT_H
#define LINE_SCANNER_PORT_H

#include "base/error.h"

/*
 * Opens "DEVICE" or "DEVICE:BAUD" raw, 8N1, at 9600 baud unless told, and drops what was scanned
 * before. The descriptor is non-blocking and the caller's to close. Reading it gives 0 or EIO once
 * the scanner is unplugged. Every failure is STATUS_INPUT.
 */
MUST_CHECK enum status scanner_port_open(const char *spec, int *fd, struct error *err);

#endif
