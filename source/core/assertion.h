#pragma once

#include <cstdio>
#include <cstdlib>

/// Guards a size or a state that only a mistake in this library can get wrong. A release build does not evaluate the
/// condition, so it must not be collective. What a user can get wrong is an InputError instead.
#ifdef NDEBUG
#define DEALROM_ASSERT(condition) static_cast<void>(sizeof(static_cast<bool>(condition)))
#else
#define DEALROM_ASSERT(condition)                                                                                      \
  ((condition)                                                                                                         \
       ? static_cast<void>(0)                                                                                          \
       : (std::fprintf(stderr, "%s:%d: assertion failed: %s\n", __FILE__, __LINE__, #condition), std::abort()))
#endif
