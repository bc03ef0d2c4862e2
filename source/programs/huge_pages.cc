// Asks Linux for huge pages under every large block of memory. With small ones, a quarter of a large run goes into page
// faults. The C library does this itself only if it is told before a program starts, so the program stands between it
// and all callers.
#include <cstdint>
#include <cstdlib>

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

// Before version 2.34, dlsym allocates.
#if defined(MADV_HUGEPAGE) && defined(__GLIBC__) && __GLIBC_MINOR__ >= 34

namespace {

void *on_huge_pages(void *block, std::size_t size) {
  constexpr std::size_t least_size = 4 << 20;
  if (block == nullptr || size < least_size)
    return block;
  // The C library can move a large block without copying it only while all its pages are of one kind.
  const std::size_t offset = reinterpret_cast<std::uintptr_t>(block) % getpagesize();
  madvise(static_cast<char *>(block) - offset, size + offset + 2 * sizeof(std::size_t), MADV_HUGEPAGE);
  return block;
}

/// The C library's function, or that of a preloaded allocator.
template <typename Function>
Function *next_in_line(Function * /*own*/, const char *name) {
  return reinterpret_cast<Function *>(dlsym(RTLD_NEXT, name));
}

} // namespace

extern "C" void *malloc(std::size_t size) noexcept {
  static const auto next = next_in_line(&malloc, "malloc");
  return on_huge_pages(next(size), size);
}

extern "C" void *calloc(std::size_t nmemb, std::size_t size) noexcept {
  static const auto next = next_in_line(&calloc, "calloc");
  return on_huge_pages(next(nmemb, size), nmemb * size);
}

extern "C" void *realloc(void *ptr, std::size_t size) noexcept {
  static const auto next = next_in_line(&realloc, "realloc");
  return on_huge_pages(next(ptr, size), size);
}

#endif
