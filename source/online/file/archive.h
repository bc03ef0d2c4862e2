#pragma once

#include "expression/expression.h"
#include "online/file/array_file.h"

#include <nlohmann/json_fwd.hpp>

#include <memory>

namespace dealrom {

class Program;
class Symbols;
struct PluginNeeds;

/// Where the arrays of an Archive lie. Each has an `entry` in the manifest, at this `path`.
class ArrayStore {
public:
  virtual ~ArrayStore() = default;
  virtual void transfer(nlohmann::json &entry, const std::string &path, Matrix &array, bool reading) = 0;
  virtual void transfer(nlohmann::json &entry, const std::string &path, IndexMatrix &array, bool reading) = 0;
};

using Rewrite = std::function<Expression(const Expression &)>;

/// A place in a model file's manifest. One description of a class, `archive("key", member)`, both writes and reads it.
/// Arrays go to a store. Other classes go through a
/// function `describe(Archive, Class &)`.
class Archive {
public:
  struct File {
    ArrayStore *arrays;
    std::int64_t version;
    const Symbols *symbols = nullptr;      ///< For reading formulas.
    PluginNeeds *plugins = nullptr;        ///< For writing, and only then. It learns what the formulas call.
    std::shared_ptr<Program> program = {}; ///< For reading terms that call one.
    const Rewrite *rewrite = nullptr; ///< If set, "writing" replaces each formula by its image, and needs no store.
  };

  Archive(nlohmann::json &json, const File &file, std::string path = "")
      : file(file), json(json), path(std::move(path)) {}

  template <typename Value>
  Archive &operator()(const std::string &key, Value &value) {
    at(key).transfer(value);
    return *this;
  }
  Archive at(const std::string &key) const;
  bool reading() const { return file.plugins == nullptr; }
  bool has(const std::string &key) const;

  const File &file;

private:
  template <typename Value>
  void transfer(Value &value) {
    if constexpr (std::is_arithmetic_v<Value> || std::is_same_v<Value, std::string>)
      transfer_plain(value);
    else
      describe(*this, value);
  }
  template <typename Value>
  void transfer(std::vector<Value> &values) {
    if (const std::size_t n = list_length(values.size()); reading())
      values.resize(n);
    for (std::size_t i = 0; i < values.size(); ++i)
      item(i).transfer(values[i]);
  }
  template <typename Value>
  void transfer(std::optional<Value> &value) {
    if (reading() && !is_null())
      value.emplace();
    if (value)
      transfer(*value);
  }
  void transfer(Expression &expression);
  void transfer(Vector &vector);
  void transfer(Matrix &array);
  void transfer(IndexMatrix &array);

  /// For bool, int, double and text.
  template <typename Value>
  void transfer_plain(Value &value);
  std::size_t list_length(std::size_t to_write);
  Archive item(std::size_t i) const;
  bool is_null() const;

  nlohmann::json &json;
  std::string path;
};

/// Checksums catch accidents. These keep a file that some other program wrote from leading a solve out of bounds.
inline void require_fit(bool condition) {
  if (!condition)
    throw ArrayFile::Failure("its parts do not fit together");
}
inline void require_shape(const Matrix &matrix, Index rows, Index columns) {
  require_fit(matrix.rows() == rows && matrix.cols() == columns);
}
inline void require_indices(const IndexMatrix &indices, Index least, Index end) {
  require_fit((indices.array() >= static_cast<int>(least) && indices.array() < static_cast<int>(end)).all());
}

} // namespace dealrom
