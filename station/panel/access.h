/* Who may speak to the panel. */
#ifndef PANEL_ACCESS_H
#define PANEL_ACCESS_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

#define TOKEN_MIN_BYTES 16
#define TOKEN_MAX_BYTES 256

struct access {
	const char *address;      /* to listen on: IPv4 or IPv6, in figures */
	const char *token;        /* or NULL */
	const char *const *hosts; /* names that the station goes by, besides localhost */
	size_t host_count;
	const char *station; /* its name, for the cookie */
};

union address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

/* STATUS_INPUT for a bad address or token, or an address beyond loopback that has no token. */
MUST_CHECK enum status access_check(const struct access *access, union address *address,
				    struct error *err);

/* What a request says of itself. Each is NULL if it does not say. */
struct caller {
	const char *host;
	const char *origin;
	const char *fetch_site; /* Sec-Fetch-Site */
	const char *authorization;
	const char *cookie; /* the value of the panel's own */
	bool follows_link;  /* to a page, which the site that linked to it cannot read */
};

/* False for a name that another site could have pointed at this machine. */
bool access_knows_host(const struct access *access, const struct caller *caller);

/* Whether a browser makes the request on behalf of another site. */
bool access_is_cross_site(const struct caller *caller);

/* What a browser keeps in place of the token. It is of no use at a station of another name. */
struct cookie {
	char hex[65];
};

struct cookie access_cookie(const struct access *access);

/* True if it has the token or the cookie, or none is needed. The time taken tells of neither. */
bool access_is_granted(const struct access *access, const struct caller *caller);

#endif
