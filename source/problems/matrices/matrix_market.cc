#include "problems/matrices/matrix_market.h"

#include "core/files.h"
#include "core/text.h"
#include "mesh/files/scanner.h"

namespace dealrom {
namespace {

struct Banner {
  bool is_dense;
  double mirror; ///< What an entry is multiplied by to give its image across the diagonal. Zero if there is none.
};

Banner read_banner(Scanner &in) {
  const std::vector<std::string> words =
      in.has_lines() ? split(fold(std::string(in.line())), ' ') : std::vector<std::string>();
  if (words.size() != 5 || words[0].find("%matrixmarket") == std::string::npos || words[1] != "matrix" ||
      (words[2] != "coordinate" && words[2] != "array"))
    in.fail(
        "this is no Matrix Market file, which begins as in '%%MatrixMarket matrix coordinate real general'. Unpack it "
        "if it is compressed, or convert it with SciPy's mmwrite.");
  if (words[3] != "real" && words[3] != "double" && words[3] != "integer")
    in.fail(
        "its entries are of the kind '" + words[3] +
        "', and real numbers are needed. Export the matrix with its values, and each part of a complex one by itself.");
  if (words[4] != "general" && words[4] != "symmetric" && words[4] != "skew-symmetric")
    in.fail("its symmetry is '" + words[4] + "'. Write general, symmetric or skew-symmetric.");
  return {words[2] == "array", words[4] == "general" ? 0.0 : words[4] == "symmetric" ? 1.0 : -1.0};
}

double read_value(Scanner &in) {
  const double value = in.real();
  if (!std::isfinite(value))
    in.fail("an entry is not finite (NaN or infinity). Export the matrix again.");
  return value;
}

} // namespace

Csr read_matrix_market(const std::filesystem::path &file) {
  constexpr long max_size = 200'000'000;
  const std::string name = file.string();
  const std::string text = read_file(file);
  Scanner in(name, text);
  const Banner banner = read_banner(in);
  in.comment = '%';
  const long n_rows = in.integer();
  const long n_columns = in.integer();
  if (std::min(n_rows, n_columns) < 1 || std::max(n_rows, n_columns) > max_size ||
      (banner.mirror != 0 && n_rows != n_columns))
    in.fail(
        concat("a matrix of this kind cannot have ", n_rows, " rows and ", n_columns, " columns. Correct the line."));

  std::vector<Eigen::Triplet<double>> entries;
  const auto add = [&](long row, long column, double value) {
    if (value != 0)
      entries.emplace_back(row, column, value);
    if (value != 0 && banner.mirror != 0 && row != column)
      entries.emplace_back(column, row, banner.mirror * value);
  };
  for (long column = 0; banner.is_dense && column < n_columns; ++column)
    for (long row = banner.mirror == 0 ? 0 : banner.mirror > 0 ? column : column + 1; row < n_rows; ++row)
      add(row, column, read_value(in));
  long side = 0;
  for (std::size_t k = 0, n = banner.is_dense ? 0 : in.n_items(); k < n; ++k) {
    const long row = in.integer();
    const long column = in.integer();
    if (row < 1 || row > n_rows || column < 1 || column > n_columns)
      in.fail(concat("there is no entry (", row, ", ", column, ") in ", n_rows, " rows and ", n_columns,
                     " columns. Count both from 1."));
    if (side = side == 0 ? row - column : side; banner.mirror != 0 && side * (row - column) < 0)
      in.fail("the file has entries on both sides of the diagonal, which its symmetry would count twice. Write "
              "'general' in its first line.");
    add(row - 1, column - 1, read_value(in));
  }
  if (in.has_words()) {
    in.word();
    in.fail("there are more entries than the sizes at the top announce. Correct those.");
  }
  Csr matrix(n_rows, n_columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

} // namespace dealrom
