#include "support/allocations.h"

#include <cstddef>

namespace {
thread_local long counter = 0;
}

#ifdef DEALROM_SANITIZE
extern "C" void __sanitizer_malloc_hook(const volatile void * /*block*/, std::size_t /*size*/) {
  ++counter;
}
#else
extern "C" void *__libc_malloc(std::size_t size); // NOLINT(bugprone-reserved-identifier): glibc's own malloc

extern "C" void *malloc(std::size_t size) noexcept {
  ++counter;
  return __libc_malloc(size);
}
#endif

long dealrom::testing::n_allocations() {
  return counter;
}
