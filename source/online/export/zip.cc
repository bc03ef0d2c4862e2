#include "online/export/exports.h"

#include "online/file/array_file.h"

#include <zlib.h>

namespace dealrom {
namespace {

/// zlib's stream is the bare one between a header of two bytes and a checksum of four.
std::string deflated(const std::string &content) {
  uLongf size = compressBound(content.size());
  std::string stream(size, '\0');
  if (compress(reinterpret_cast<Bytef *>(stream.data()), &size, reinterpret_cast<const Bytef *>(content.data()),
               content.size()) != Z_OK)
    throw std::bad_alloc();
  return stream.substr(2, size - 6);
}

template <typename Number>
void append_all(std::string &bytes, std::initializer_list<std::size_t> numbers) {
  for (const std::size_t number : numbers)
    append_bytes(bytes, static_cast<Number>(number));
}

} // namespace

std::string zip_archive(const std::vector<std::pair<std::string, std::string>> &files) {
  constexpr std::size_t version = 20, by_deflate = 8, first_of_1980 = 0x21;
  std::string bytes;
  std::string directory;
  for (const auto &[path, content] : files) {
    const std::string packed = deflated(content);
    std::string header;
    append_all<std::uint16_t>(header, {version, 0, by_deflate, 0, first_of_1980});
    append_all<std::uint32_t>(header, {static_cast<std::size_t>(checksum(content)), packed.size(), content.size()});
    append_all<std::uint16_t>(header, {path.size(), 0});

    append_all<std::uint16_t>(directory += "PK\1\2", {version});
    append_all<std::uint16_t>(directory += header, {0, 0, 0});
    append_all<std::uint32_t>(directory, {0, bytes.size()});
    directory += path;
    bytes.append("PK\3\4").append(header).append(path).append(packed);
  }
  std::string end = "PK\5\6";
  append_all<std::uint16_t>(end, {0, 0, files.size(), files.size()});
  append_all<std::uint32_t>(end, {directory.size(), bytes.size()});
  append_all<std::uint16_t>(end, {0});
  return bytes + directory + end;
}

} // namespace dealrom
