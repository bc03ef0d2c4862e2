#include "programs/sample_table.h"

#include <dealrom/core/errors.h>

#include <sstream>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  using namespace dealrom;
  try {
    SampleTable table(std::make_unique<std::istringstream>(std::string(data, data + size)), "fuzz.csv",
                      {{"a", 0, 1, 0, false}, {"k_1", 0, 1, 0, false}});
    std::vector<double> sample(2);
    std::string cells;
    for (SampleTable::Row row; table.read(row);)
      table.parse(row, sample.data(), cells);
  } catch (const InputError &) {
  }
  return 0;
}
