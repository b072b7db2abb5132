/* The rules for addresses beyond loopback are tested here, where nothing listens. */
#include <string.h>

#include "panel/access.h"
#include "tests/support/suite.h"

#define TOKEN "0123456789abcdef"

static enum status check(const char *address, const char *token)
{
	const struct access access = { .address = address, .token = token };
	union address parsed;
	struct error err = { "" };
	const enum status status = access_check(&access, &parsed, &err);

	REQUIRE(!token || !*token || !strstr(err.message, token));
	return status;
}

static void only_loopback_goes_without_a_token(void)
{
	static const char *const outside[] = { "0.0.0.0", "::", "192.0.2.7", "::ffff:192.0.2.7" };

	for (size_t i = 0; i < COUNT_OF(outside); i++) {
		CHECK(check(outside[i], NULL) == STATUS_INPUT, "outside[%zu]", i);
		CHECK(check(outside[i], TOKEN) == STATUS_OK, "outside[%zu]", i);
	}
	REQUIRE(check("127.0.0.2", NULL) == STATUS_OK);
	REQUIRE(check("::1", NULL) == STATUS_OK);
}

static void a_token_is_long_and_plain(void)
{
	REQUIRE(check("127.0.0.1", "") == STATUS_INPUT);
	REQUIRE(check("127.0.0.1", "fifteen-letters") == STATUS_INPUT);
	REQUIRE(check("127.0.0.1", TOKEN "; Path=/") == STATUS_INPUT);
}

static bool knows(const char *token, const char *host)
{
	const struct access access = {
		.token = token,
		.hosts = (const char *[]){ "line1.test" },
		.host_count = 1,
	};

	return access_knows_host(&access, &(struct caller){ .host = host });
}

static void a_host_is_an_address_or_a_given_name(void)
{
	static const char *const known[] = { "localhost", "LOCALHOST:80", "127.0.0.1:8733",
					     "[::1]:8733", "Line1.test:1" };
	static const char *const unknown[] = { NULL,
					       "",
					       "localhost.other.test",
					       "127.0.0.1.other.test",
					       "localhost:80@other.test",
					       "[::1",
					       "[::1]x",
					       "line1.tes" };

	for (size_t i = 0; i < COUNT_OF(known); i++)
		CHECK(knows(NULL, known[i]), "known[%zu]", i);
	for (size_t i = 0; i < COUNT_OF(unknown); i++)
		CHECK(!knows(NULL, unknown[i]) && !knows(TOKEN, unknown[i]), "unknown[%zu]", i);
	REQUIRE(knows(TOKEN, "192.0.2.7:8733"));
	REQUIRE(!knows(NULL, "192.0.2.7:8733"));
}

static bool is_cross_site(const char *origin)
{
	return access_is_cross_site(&(struct caller){ .host = "localhost:8733", .origin = origin });
}

static void an_origin_must_be_the_host_itself(void)
{
	REQUIRE(!is_cross_site(NULL));
	REQUIRE(!is_cross_site("http://localhost:8733"));
	REQUIRE(is_cross_site("null"));
	REQUIRE(is_cross_site("http://localhost"));
	REQUIRE(is_cross_site("http://localhost:87330"));
}

static bool is_granted(const char *authorization, const char *cookie)
{
	return access_is_granted(
		&(struct access){ .token = TOKEN, .station = "line1" },
		&(struct caller){ .authorization = authorization, .cookie = cookie });
}

static void only_the_whole_token_is_granted(void)
{
	REQUIRE(is_granted("bearer " TOKEN, NULL));
	REQUIRE(!is_granted(NULL, NULL));
	REQUIRE(!is_granted("Bearer ", NULL));
	REQUIRE(!is_granted("Bearer 0123456789abcde", NULL));
	REQUIRE(!is_granted("Bearer " TOKEN "0", NULL));
}

static struct cookie cookie_of(const char *token, const char *station)
{
	return access_cookie(&(struct access){ .token = token, .station = station });
}

static void a_cookie_is_for_one_token_at_one_station(void)
{
	REQUIRE(is_granted(NULL, cookie_of(TOKEN, "line1").hex));
	REQUIRE(!is_granted(NULL, cookie_of(TOKEN, "line2").hex));
	REQUIRE(!is_granted(NULL, cookie_of(TOKEN "0", "line1").hex));
	REQUIRE(!is_granted(NULL, TOKEN));
}

SUITE(TEST(only_loopback_goes_without_a_token), TEST(a_token_is_long_and_plain),
      TEST(a_host_is_an_address_or_a_given_name), TEST(an_origin_must_be_the_host_itself),
      TEST(only_the_whole_token_is_granted), TEST(a_cookie_is_for_one_token_at_one_station))
