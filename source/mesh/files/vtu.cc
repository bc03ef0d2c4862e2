#include "core/text.h"
#include "mesh/files/formats.h"
#include "mesh/files/vtk_grid.h"

#include <boost/property_tree/xml_parser.hpp>
#include <dealrom/core/errors.h>
#include <zlib.h>

#include <set>

namespace dealrom {
namespace {

/// VTK's XML format of an unstructured grid. An array is text, or bytes after a header of sizes. Those may be
/// compressed in blocks, and encoded in base64.
class VtuReader {
public:
  explicit VtuReader(const MeshSource::File &file) : file(file) {}

  VtkGrid read() {
    const Tree document = parse_xml();
    const Tree &root = child(document, "VTKFile");
    const std::string compressor = attribute(root, "compressor");
    if (attribute(root, "type") != "UnstructuredGrid" || (!compressor.empty() && compressor != "vtkZLibDataCompressor"))
      throw InputError(concat("'", file.name, "' is no single unstructured grid, plain or compressed by zlib. ",
                              conversion_by_vtk(file.name, "vtkXMLGenericDataObjectReader")));
    compressed = !compressor.empty();
    big_endian = attribute(root, "byte_order") == "BigEndian";
    size_type.size = attribute(root, "header_type") == "UInt64" ? 8 : 4;
    if (root.count("AppendedData") > 0)
      appended_is_raw = attribute(child(root, "AppendedData"), "encoding") == "raw";
    find_offsets(root);
    VtkGrid grid;
    for (const auto &[tag, piece] : child(root, "UnstructuredGrid"))
      if (tag == "Piece" && attribute(piece, "NumberOfCells") != "0")
        grid.append(read_piece(piece));
    return grid;
  }

private:
  using Tree = boost::property_tree::ptree;

  void require(bool condition, const std::string &what) const {
    if (!condition)
      throw InputError("'" + file.name + "' is cut short or damaged, at " + what + ". Save or copy it again.");
  }

  static std::string attribute(const Tree &node, const std::string &name) {
    return trim(node.get("<xmlattr>." + name, ""));
  }

  const Tree &child(const Tree &node, const std::string &tag) const {
    require(node.count(tag) > 0, "its " + tag);
    return node.get_child(tag);
  }

  /// Appended data are no XML, and are set aside.
  Tree parse_xml() {
    std::string xml = file.text.substr(0, file.text.find("<AppendedData"));
    if (xml.size() < file.text.size()) {
      const std::size_t tag_end = file.text.find('>', xml.size());
      const std::size_t start = file.text.find('_', tag_end);
      const std::size_t end = file.text.rfind("</AppendedData>");
      require(end != std::string::npos && start < end, "its appended data");
      appended = std::string_view(file.text).substr(start + 1, end - start - 1);
      xml = file.text.substr(0, tag_end) + "/></VTKFile>";
    }
    // The parser descends on the stack.
    constexpr long max_tags = 10'000;
    if (std::count(xml.begin(), xml.end(), '<') > max_tags)
      throw InputError(
          concat("'", file.name, "' has more than ", max_tags, " tags. Save it as one piece, with fewer arrays."));
    Tree document;
    try {
      std::istringstream in(xml);
      boost::property_tree::read_xml(in, document, boost::property_tree::xml_parser::no_comments);
    } catch (const boost::property_tree::xml_parser_error &error) {
      require(false, concat("line ", error.line()));
    }
    return document;
  }

  void find_offsets(const Tree &node) {
    if (const std::optional<long> offset = parse_integer(attribute(node, "offset")); offset && *offset >= 0)
      offsets.insert(*offset);
    for (const auto &inner : node)
      find_offsets(inner.second);
  }

  /// The bytes of an array, from its header on.
  std::string unpack(std::string_view bytes, const std::string &what) const {
    const auto take = [&](double n) {
      require(n <= static_cast<double>(bytes.size()), what);
      const std::string_view taken = bytes.substr(0, static_cast<std::size_t>(n));
      bytes.remove_prefix(taken.size());
      return taken;
    };
    const auto sizes = [&](double n) {
      return size_type.decode(take(n * static_cast<double>(size_type.size)), big_endian);
    };
    if (!compressed)
      return std::string(take(sizes(1)[0]));
    const std::vector<double> head = sizes(3); // The blocks, their size, and that of the last if it is shorter.
    const std::vector<double> packed_sizes = sizes(head[0]);
    std::string result;
    for (std::size_t k = 0; k < packed_sizes.size(); ++k) {
      constexpr double best_compression = 1032;
      const std::string_view block = take(packed_sizes[k]);
      const double wanted = k + 1 == packed_sizes.size() && head[2] > 0 ? head[2] : head[1];
      require(wanted <= best_compression * packed_sizes[k], what);
      auto size = static_cast<uLongf>(wanted);
      const std::size_t start = result.size();
      result.resize(start + size);
      require(uncompress(reinterpret_cast<Bytef *>(&result[start]), &size,
                         reinterpret_cast<const Bytef *>(block.data()), block.size()) == Z_OK,
              what);
      result.resize(start + size);
    }
    return result;
  }

  std::vector<double> numbers(const Tree &array) const {
    const std::string what = "the array '" + attribute(array, "Name") + "'";
    const std::string format = attribute(array, "format");
    const std::optional<VtkScalar> scalar = VtkScalar::named(attribute(array, "type"));
    std::vector<double> values;
    if (!scalar)
      return values;
    if (format != "binary" && format != "appended") {
      const std::string place = concat(file.name, ", ", what);
      for (Scanner text(place, array.data()); text.has_words();)
        values.push_back(text.real());
      return values;
    }
    std::string_view data = array.data();
    if (format == "appended") {
      const auto offset = offsets.find(parse_integer(attribute(array, "offset")).value_or(-1));
      require(offset != offsets.end() && *offset <= appended.size(), what);
      data = appended.substr(*offset,
                             std::next(offset) == offsets.end() ? std::string::npos : *std::next(offset) - *offset);
      if (appended_is_raw)
        return scalar->decode(unpack(data, what), big_endian);
    }
    return scalar->decode(unpack(from_base64(data).value_or(""), what), big_endian);
  }

  VtkGrid read_piece(const Tree &piece) const {
    VtkGrid grid;
    const Tree &points = child(child(piece, "Points"), "DataArray");
    const std::vector<double> coordinates = numbers(points);
    const std::size_t width = attribute(points, "NumberOfComponents") == "2" ? 2 : 3;
    for (std::size_t i = 0; i < coordinates.size() / width * 3; ++i)
      grid.points.push_back(i % 3 < width ? coordinates[i / 3 * width + i % 3] : 0);
    for (const auto &[tag, array] : child(piece, "Cells"))
      for (const auto &[name, target] :
           {std::pair{"connectivity", &grid.connectivity}, {"offsets", &grid.ends}, {"types", &grid.types}})
        if (attribute(array, "Name") == name)
          *target = numbers(array);
    require(concat(grid.points.size() / 3) == attribute(piece, "NumberOfPoints"), "its points");
    require(concat(grid.types.size()) == attribute(piece, "NumberOfCells") && grid.ends.size() == grid.types.size(),
            "its cells");
    if (piece.count("CellData") > 0)
      for (const auto &[tag, array] : child(piece, "CellData"))
        if (tag == "DataArray") {
          grid.cell_arrays.emplace_back(attribute(array, "Name"), numbers(array));
          require(grid.cell_arrays.back().second.size() % grid.types.size() == 0,
                  "the array '" + grid.cell_arrays.back().first + "'");
        }
    return grid;
  }

  const MeshSource::File &file;
  bool compressed = false, big_endian = false, appended_is_raw = false;
  VtkScalar size_type{'u', 4};
  std::string_view appended;
  std::set<std::size_t> offsets;
};

} // namespace

FileMesh read_vtu(MeshSource &source) {
  return VtuReader(source.main()).read().to_mesh(source.main().name, source.region_array);
}

} // namespace dealrom
