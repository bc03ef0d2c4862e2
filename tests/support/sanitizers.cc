/// HDF5 loses some of its own memory when it refuses a damaged file.
extern "C" const char *__lsan_default_suppressions() { // NOLINT(bugprone-reserved-identifier): LeakSanitizer's name
  return "leak:libhdf5";
}
