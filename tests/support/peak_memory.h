#pragma once

#include <fstream>
#include <string>

namespace dealrom::testing {

/// The most memory that this program has held so far. `getrusage` would count that of the one which started it.
inline double peak_megabytes() {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;)
    if (word == "VmHWM:")
      status >> kilobytes;
  return kilobytes / 1024;
}

} // namespace dealrom::testing
