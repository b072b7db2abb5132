/* The files of web/, which the build embeds. */
#include <string.h>

#include "panel/routes.h"

#define HTML "text/html; charset=utf-8"
#define CSS "text/css; charset=utf-8"
#define SCRIPT "text/javascript; charset=utf-8"

extern const char asset_station_panel_web_operate_html[];
extern const char asset_station_panel_web_review_html[];
extern const char asset_station_panel_web_common_css[];
extern const char asset_station_panel_web_operate_css[];
extern const char asset_station_panel_web_review_css[];
extern const char asset_station_panel_web_api_js[];
extern const char asset_station_panel_web_dom_js[];
extern const char asset_station_panel_web_feed_js[];
extern const char asset_station_panel_web_keys_js[];
extern const char asset_station_panel_web_language_js[];
extern const char asset_station_panel_web_led_map_js[];
extern const char asset_station_panel_web_operate_js[];
extern const char asset_station_panel_web_review_js[];
extern const char asset_station_panel_web_simulator_js[];
extern const char asset_station_panel_web_tile_js[];
extern const char asset_station_panel_web_texts_json[];
extern const char asset_station_panel_web_icon_svg[];

static const struct {
	const char *path;
	const char *type;
	const char *text;
} files[] = {
	{ "/", HTML, asset_station_panel_web_operate_html },
	{ "/review", HTML, asset_station_panel_web_review_html },
	{ "/common.css", CSS, asset_station_panel_web_common_css },
	{ "/operate.css", CSS, asset_station_panel_web_operate_css },
	{ "/review.css", CSS, asset_station_panel_web_review_css },
	{ "/api.js", SCRIPT, asset_station_panel_web_api_js },
	{ "/dom.js", SCRIPT, asset_station_panel_web_dom_js },
	{ "/feed.js", SCRIPT, asset_station_panel_web_feed_js },
	{ "/keys.js", SCRIPT, asset_station_panel_web_keys_js },
	{ "/language.js", SCRIPT, asset_station_panel_web_language_js },
	{ "/led_map.js", SCRIPT, asset_station_panel_web_led_map_js },
	{ "/operate.js", SCRIPT, asset_station_panel_web_operate_js },
	{ "/review.js", SCRIPT, asset_station_panel_web_review_js },
	{ "/simulator.js", SCRIPT, asset_station_panel_web_simulator_js },
	{ "/tile.js", SCRIPT, asset_station_panel_web_tile_js },
	{ "/texts.json", "application/json", asset_station_panel_web_texts_json },
	{ "/icon.svg", "image/svg+xml", asset_station_panel_web_icon_svg },
};

enum MHD_Result serve_page(const struct request *request)
{
	for (size_t i = 0; i < COUNT_OF(files); i++) {
		if (strcmp(request->path, files[i].path) == 0)
			return reply(request, MHD_HTTP_OK, files[i].type,
				     response_from_text(files[i].text));
	}
	return reply_refusal(request, MHD_HTTP_NOT_FOUND, "not_found", "there is no such page");
}
