/* SHA-256, of FIPS 180-4. */
#ifndef PANEL_SHA256_H
#define PANEL_SHA256_H

struct sha256 {
	char hex[65];
};

struct sha256 sha256_of(const char *text);

#endif
