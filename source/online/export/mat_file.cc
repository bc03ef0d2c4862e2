#include "online/export/exports.h"

#include <dealrom/core/version.h>

namespace dealrom {
namespace {

enum MatType : std::uint32_t { int8 = 1, uint16 = 4, int32 = 5, uint32 = 6, float64 = 9, array = 14 };
enum MatClass : std::uint32_t { of_cells = 1, of_characters = 4, of_doubles = 6 };

std::string mat_element(MatType type, const std::string &content) {
  std::string bytes;
  append_bytes(bytes, type);
  append_bytes(bytes, static_cast<std::uint32_t>(content.size()));
  return bytes + content + std::string((8 - content.size() % 8) % 8, '\0');
}

std::string mat_array(const std::string &name, MatClass kind, int n_rows, int n_columns, const std::string &elements) {
  std::string flags;
  std::string shape;
  append_bytes<std::uint64_t>(flags, kind);
  append_bytes<std::int32_t>(shape, n_rows);
  append_bytes<std::int32_t>(shape, n_columns);
  return mat_element(array,
                     mat_element(uint32, flags) + mat_element(int32, shape) + mat_element(int8, name) + elements);
}

std::string mat_matrix(const std::string &name, const std::vector<double> &by_rows, int n_rows, int n_columns) {
  std::string entries;
  for (int j = 0; j < n_columns; ++j)
    for (int i = 0; i < n_rows; ++i)
      append_bytes(entries, by_rows[i * n_columns + j]);
  return mat_array(name, of_doubles, n_rows, n_columns, mat_element(float64, entries));
}

std::string mat_names(const std::string &name, const std::vector<std::string> &names) {
  std::string cells;
  for (const std::string &text : names) {
    std::string letters;
    for (const char c : text)
      append_bytes<std::uint16_t>(letters, static_cast<unsigned char>(c));
    cells += mat_array("", of_characters, 1, count(text), mat_element(uint16, letters));
  }
  return mat_array(name, of_cells, count(names), 1, cells);
}

} // namespace

std::string mat_file(const online::StateSpace &system) {
  std::string bytes = "MATLAB 5.0 MAT-file, written by dealrom " DEALROM_VERSION;
  bytes.resize(116, ' ');
  append_bytes<std::uint64_t>(bytes, 0);
  append_bytes<std::uint16_t>(bytes, 0x0100);
  const int n = count(system.x0);
  const int m = count(system.inputs);
  const int q = count(system.outputs);
  return bytes + "IM" + mat_matrix("A", system.a, n, n) + mat_matrix("B", system.b, n, m) +
         mat_matrix("C", system.c, q, n) + mat_matrix("D", system.d, q, m) + mat_matrix("x0", system.x0, n, 1) +
         mat_names("inputs", system.inputs) + mat_names("outputs", system.outputs);
}

} // namespace dealrom
