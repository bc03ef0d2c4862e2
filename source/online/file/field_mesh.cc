#include "online/file/field_mesh.h"

#include "core/files.h"
#include "core/text.h"

#include <cstring>
#include <iomanip>

namespace dealrom {
namespace {

template <typename Scalar>
using Column = Eigen::Matrix<Scalar, Eigen::Dynamic, 1>;

template <typename Scalar>
void write_array(std::ostream &out, const std::string &attributes, const Scalar *values, Index n) {

  const std::uint64_t n_bytes = n * sizeof(Scalar);
  std::string bytes(sizeof n_bytes + n_bytes, '\0');
  std::memcpy(bytes.data(), &n_bytes, sizeof n_bytes);
  if (n > 0)
    std::memcpy(bytes.data() + sizeof n_bytes, values, n_bytes);
  out << "<DataArray " << attributes << " format=\"binary\">" << to_base64(bytes) << "</DataArray>\n";
}

} // namespace

void add_fields(PointData &data, const std::vector<std::string> &names, const std::string &suffix,
                const ConstVectorRef &values) {
  const Index n = values.size() / count(names);
  for (int f = 0; f < count(names); ++f)
    data.emplace_back(names[f] + suffix, values.segment(f * n, n));
}

void write_vtu(const std::filesystem::path &file, const FieldMesh &mesh, const PointData &data) {
  write_file(file, [&](std::ostream &out) {
    const Index n_cells = mesh.cells.cols();
    out << "<?xml version=\"1.0\"?>\n"
        << "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n"
        << "<UnstructuredGrid>\n<Piece NumberOfPoints=\"" << mesh.points.cols() << "\" NumberOfCells=\"" << n_cells
        << "\">\n<Points>\n";
    write_array(out, R"(type="Float64" NumberOfComponents="3")", mesh.points.data(), mesh.points.size());
    out << "</Points>\n<Cells>\n";
    write_array(out, R"(type="Int32" Name="connectivity")", mesh.cells.data(), mesh.cells.size());
    Column<int> offsets(n_cells);
    for (Index c = 0; c < n_cells; ++c)
      offsets[c] = static_cast<int>((c + 1) * mesh.cells.rows());
    write_array(out, R"(type="Int32" Name="offsets")", offsets.data(), n_cells);
    const std::vector<std::uint8_t> types(n_cells, mesh.cell_type);
    write_array(out, R"(type="UInt8" Name="types")", types.data(), n_cells);
    out << "</Cells>\n<CellData>\n";
    write_array(out, R"(type="Int32" Name="region")", mesh.regions.data(), n_cells);
    out << "</CellData>\n<PointData>\n";
    // The names are identifiers, so they need no escaping.
    for (const auto &[name, values] : data)
      write_array(out,
                  concat(R"(type="Float64" Name=")", name,
                         values.size() > mesh.points.cols() ? R"(" NumberOfComponents="3")" : "\""),
                  values.data(), values.size());
    out << "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
  });
}

std::string FrameSeries::file_name(int frame) const {
  return concat(stem, "-", std::setw(4), std::setfill('0'), frame, ".vtu");
}

void FrameSeries::add(double time, const FieldMesh &mesh, const PointData &data) {
  const std::string name = file_name(n_frames++);
  write_vtu(folder / name, mesh, data);
  entries += concat("<DataSet timestep=\"", exact_text(time), "\" file=\"", name, "\"/>\n");
}

void FrameSeries::finish() const {
  write_file(folder / (stem + ".pvd"), "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n"
                                       "<Collection>\n" +
                                           entries + "</Collection>\n</VTKFile>\n");
}

bool is_frame(int level, int n_steps, int n_frames) {
  if (n_frames < 2 || level == n_steps)
    return n_frames > 0 && level == n_steps;
  const auto frame = [&](long l) { return l * (n_frames - 1) / n_steps; };
  return level == 0 || frame(level) != frame(level - 1);
}

} // namespace dealrom
