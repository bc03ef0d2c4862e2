#pragma once

#define DEALROM_VERSION "0.1.0"

// A plugin must be built in the mode of the library that loads it.
#ifdef NDEBUG
#define DEALROM_MODE "Release"
#else
#define DEALROM_MODE "Debug"
#endif
