#include "line/keyboard.h"

#include <string.h>

#include "base/macros.h"
#include "setup/text.h"

/* Each key in turn, then each with Shift, as in xkeyboard-config. A dead key shows its accent. */
static const struct layout {
	const char *name;
	const char *keys;
} layouts[] = {
	{ "US", "`1234567890-=qwertyuiop[]\\asdfghjkl;'zxcvbnm,./"
		"~!@#$%^&*()_+QWERTYUIOP{}|ASDFGHJKL:\"ZXCVBNM<>?" },
	{ "German", "^1234567890ß´qwertzuiopü+#asdfghjklöäyxcvbnm,.-"
		    "°!\"§$%&/()=?`QWERTZUIOPÜ*'ASDFGHJKLÖÄYXCVBNM;:_" },
	{ "French", "²&é\"'(-è_çà)=azertyuiop^$*qsdfghjklmùwxcvbn,;:!"
		    "~1234567890°+AZERTYUIOP¨£µQSDFGHJKLM%WXCVBN?./§" },
	{ "Italian", "\\1234567890'ìqwertyuiopè+ùasdfghjklòàzxcvbnm,.-"
		     "|!\"£$%&/()=?^QWERTYUIOPé*§ASDFGHJKLç°ZXCVBNM;:_" },
	{ "Spanish", "º1234567890'¡qwertyuiop`+çasdfghjklñ´zxcvbnm,.-"
		     "ª!\"·$%&/()=?¿QWERTYUIOP^*ÇASDFGHJKLÑ¨ZXCVBNM;:_" },
	{ "Swedish", "§1234567890+´qwertyuiopå¨'asdfghjklöäzxcvbnm,.-"
		     "½!\"#¤%&/()=?`QWERTYUIOPÅ^*ASDFGHJKLÖÄZXCVBNM;:_" },
	{ "Swiss", "§1234567890'^qwertzuiopü¨$asdfghjklöäyxcvbnm,.-"
		   "°+\"*ç%&/()=?`QWERTZUIOPè!£ASDFGHJKLéàYXCVBNM;:_" },
	{ "British", "`1234567890-=qwertyuiop[]#asdfghjkl;'zxcvbnm,./"
		     "¬!\"£$%^&*()_+QWERTYUIOP{}~ASDFGHJKL:@ZXCVBNM<>?" },
	{ "Russian", "ё1234567890-=йцукенгшщзхъ\\фывапролджэячсмитьбю."
		     "Ё!\"№;%:?*()_+ЙЦУКЕНГШЩЗХЪ/ФЫВАПРОЛДЖЭЯЧСМИТЬБЮ," },
};

const char *keyboard_layout_name(size_t layout)
{
	return layout < COUNT_OF(layouts) ? layouts[layout].name : NULL;
}

/* What the key that types this character has on it in the US; NUL if no key does. */
static char us_key(const char *keys, const char *character, size_t length)
{
	for (const char *us = layouts[0].keys; *keys; us++) {
		uint32_t code;

		if (strncmp(keys, character, length) == 0)
			return *us;
		keys += utf8_decode(keys, strnlen(keys, 4), &code);
	}
	return '\0';
}

static char other_case(char key)
{
	const int lower = key | ('a' - 'A');

	return (char)(lower >= 'a' && lower <= 'z' ? key ^ ('a' - 'A') : key);
}

bool keyboard_undo(char *meant, const char *typed, size_t layout, bool caps_lock)
{
	while (*typed) {
		uint32_t code;
		const size_t length = utf8_decode(typed, strnlen(typed, 4), &code);
		const char key = (char)(length ? us_key(layouts[layout].keys, typed, length) : 0);

		if (key) {
			*meant++ = (char)(caps_lock ? other_case(key) : key);
			typed += length;
		} else if (layout == 0 || (unsigned char)*typed <= ' ') {
			*meant++ = *typed++;
		} else {
			return false;
		}
	}
	*meant = '\0';
	return true;
}
