#include "panel/access.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <netdb.h>
#include <nettle/base16.h>
#include <nettle/hmac.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define BEARER "Bearer "

static bool address_parse(const char *text, union address *address)
{
	*address = (union address){ .v6.sin6_family = AF_INET6 };
	if (inet_pton(AF_INET6, text, &address->v6.sin6_addr) == 1)
		return true;
	address->v4.sin_family = AF_INET;
	return inet_pton(AF_INET, text, &address->v4.sin_addr) == 1;
}

static bool address_is_loopback(const union address *address)
{
	if (address->any.sa_family == AF_INET6)
		return IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
	return ntohl(address->v4.sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
}

/* It has to travel in a header. */
static bool token_fits(const char *token)
{
	size_t size = 0;

	while (token[size] &&
	       (isalnum((unsigned char)token[size]) || strchr("-._~+/=", token[size])))
		size++;
	return !token[size] && size >= TOKEN_MIN_BYTES && size <= TOKEN_MAX_BYTES;
}

enum status access_check(const struct access *access, union address *address, struct error *err)
{
	if (!address_parse(access->address, address)) {
		return FAILURE(err, STATUS_INPUT,
			       "cannot listen on \"%s\": give an IP address, such as 127.0.0.1",
			       access->address);
	}
	if (access->token && !token_fits(access->token)) {
		return FAILURE(err, STATUS_INPUT,
			       "a token is %d to %d letters, digits and signs from -._~+/=",
			       TOKEN_MIN_BYTES, TOKEN_MAX_BYTES);
	}
	if (!access->token && !address_is_loopback(address)) {
		return FAILURE(err, STATUS_INPUT,
			       "other machines could reach %s, so it needs a token: give "
			       "--token-file FILE, or set LEDSTATION_TOKEN",
			       access->address);
	}
	return STATUS_OK;
}

/* Leaves out the port, which a tunnel may change, and the brackets round an IPv6 address. */
static bool host_name(const char *host, char name[NI_MAXHOST])
{
	const bool bracketed = host[0] == '[';
	const char *start = host + bracketed;
	const size_t size = strcspn(start, bracketed ? "]" : ":");
	const char *rest = start + size;

	if (size >= NI_MAXHOST || (bracketed && *rest++ != ']'))
		return false;
	snprintf(name, NI_MAXHOST, "%.*s", (int)size, start);
	return !*rest || (*rest == ':' && !rest[1 + strspn(rest + 1, "0123456789")]);
}

bool access_knows_host(const struct access *access, const struct caller *caller)
{
	char name[NI_MAXHOST];
	union address address;

	if (!caller->host || !host_name(caller->host, name))
		return false;
	for (size_t i = 0; i < access->host_count; i++) {
		if (strcasecmp(name, access->hosts[i]) == 0)
			return true;
	}
	if (address_parse(name, &address))
		return access->token || address_is_loopback(&address);
	return strcasecmp(name, "localhost") == 0;
}

static bool origin_is(const struct caller *caller, const char *scheme)
{
	const size_t size = strlen(scheme);

	return caller->host && strncmp(caller->origin, scheme, size) == 0 &&
	       strcasecmp(caller->origin + size, caller->host) == 0;
}

bool access_is_cross_site(const struct caller *caller)
{
	/* A proxy in front of the station may add TLS. */
	if (caller->origin && !origin_is(caller, "http://") && !origin_is(caller, "https://"))
		return true;
	return caller->fetch_site && !caller->follows_link &&
	       strcmp(caller->fetch_site, "same-origin") != 0 &&
	       strcmp(caller->fetch_site, "none") != 0;
}

static bool secret_matches(const char *secret, const char *offered)
{
	char wanted[TOKEN_MAX_BYTES + 2] = "";
	char given[sizeof(wanted)] = "";
	volatile unsigned difference = 0;

	strncpy(wanted, secret, sizeof(wanted) - 1);
	strncpy(given, offered, sizeof(given) - 1);
	for (size_t i = 0; i < sizeof(wanted); i++)
		difference |= (unsigned char)(wanted[i] ^ given[i]);
	return difference == 0;
}

struct cookie access_cookie(const struct access *access)
{
	struct hmac_sha256_ctx hmac;
	uint8_t digest[SHA256_DIGEST_SIZE];
	struct cookie cookie = { "" };

	hmac_sha256_set_key(&hmac, strlen(access->token), (const uint8_t *)access->token);
	hmac_sha256_update(&hmac, strlen(access->station), (const uint8_t *)access->station);
	hmac_sha256_digest(&hmac, sizeof(digest), digest);
	base16_encode_update(cookie.hex, sizeof(digest), digest);
	return cookie;
}

bool access_is_granted(const struct access *access, const struct caller *caller)
{
	if (!access->token)
		return true;
	if (caller->authorization &&
	    strncasecmp(caller->authorization, BEARER, strlen(BEARER)) == 0)
		return secret_matches(access->token, caller->authorization + strlen(BEARER));
	return caller->cookie && secret_matches(access_cookie(access).hex, caller->cookie);
}
