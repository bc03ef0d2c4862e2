#include "algebra/runtime.h"
#include "support/nonlocal_form.h"
#include "support/peak_memory.h"

#include <fstream>
#include <iomanip>
#include <iostream>

/// Times the free rows of the nonlocal matrix at h = 1/40, and writes them to a file as lines of row, column and value.
int main(int argc, char **argv) try {
  const dealrom::Runtime runtime(argc, argv);
  const dealrom::testing::NonlocalForm form(2, 40);
  std::vector<std::tuple<int, int, double>> entries;
  const dealrom::Stopwatch watch;
  form.assemble(true, [&](int node, const std::vector<int> &columns, const dealrom::Vector &values) {
    for (const int column : columns)
      entries.emplace_back(node, column, values[column]);
  });
  std::cout << R"({"assembly": )" << watch.seconds() << R"(, "megabytes": )" << dealrom::testing::peak_megabytes()
            << "}\n";
  std::ofstream file(argc > 1 ? argv[1] : "matrix.txt");
  file << std::setprecision(17);
  for (const auto &[row, column, value] : entries)
    file << row << " " << column << " " << value << "\n";
  return file.flush() ? 0 : 1;
} catch (const std::exception &error) {
  std::cerr << error.what() << "\n";
  return 1;
}
