#include "online/file/archive.h"

#include "core/text.h"
#include "expression/expression_parser.h"
#include "online/file/plugin_needs.h"

#include <nlohmann/json.hpp>

namespace dealrom {

Archive Archive::at(const std::string &key) const {
  return {json[key], file, path.empty() ? key : path + "." + key};
}

Archive Archive::item(std::size_t i) const {
  return {json.at(i), file, concat(path, ".", i)};
}

bool Archive::has(const std::string &key) const {
  return json.contains(key) && !json.at(key).is_null();
}

bool Archive::is_null() const {
  return json.is_null();
}

std::size_t Archive::list_length(std::size_t to_write) {
  if (!reading())
    json = nlohmann::json::array_t(to_write);
  return json.get_ref<nlohmann::json::array_t &>().size();
}

template <typename Value>
void Archive::transfer_plain(Value &value) {
  if (reading())
    json.get_to(value);
  else
    json = value;
}
template void Archive::transfer_plain(bool &);
template void Archive::transfer_plain(int &);
template void Archive::transfer_plain(double &);
template void Archive::transfer_plain(std::string &);

void Archive::transfer(Expression &expression) {
  if (file.rewrite != nullptr)
    expression = (*file.rewrite)(expression);
  else if (reading())
    expression = file.symbols->parse(json.get<std::string>());
  else {
    json = file.version >= 8 ? expression.shared_text() : expression.text();
    file.plugins->add(expression);
  }
}

void Archive::transfer(Matrix &array) {
  if (file.arrays != nullptr)
    file.arrays->transfer(json, path, array, reading());
}

void Archive::transfer(IndexMatrix &array) {
  if (file.arrays != nullptr)
    file.arrays->transfer(json, path, array, reading());
}

void Archive::transfer(Vector &vector) {
  Matrix column = vector;
  transfer(column);
  if (reading())
    vector = column.reshaped();
}

} // namespace dealrom
