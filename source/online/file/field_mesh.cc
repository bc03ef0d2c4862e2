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
void write_array(VtuTarget &out, const std::string &attributes, const Scalar *values, Index n) {
  const auto [first, total] = out.span(n);
  const std::uint64_t n_bytes = total * sizeof(Scalar);
  std::string bytes(reinterpret_cast<const char *>(&n_bytes), first == 0 && (n > 0 || total == 0) ? sizeof n_bytes : 0);
  if (n > 0)
    bytes.append(reinterpret_cast<const char *>(values), n * sizeof(Scalar));
  out.put_text("<DataArray " + attributes + " format=\"binary\">");
  out.put_encoded(std::move(bytes));
  out.put_text("</DataArray>\n");
}

template <typename Scalar>
void write_offsets(VtuTarget &out, const IndexMatrix &cells, Index first) {
  const Column<Scalar> offsets = Column<Scalar>::NullaryExpr(
      cells.cols(), [&](Index c) { return static_cast<Scalar>((first + c + 1) * cells.rows()); });
  write_array(out, concat("type=\"Int", 8 * sizeof(Scalar), R"(" Name="offsets")"), offsets.data(), offsets.size());
}

class VtuStream final : public VtuTarget {
public:
  explicit VtuStream(std::ostream &out) : out(out) {}

  Span span(Index n_own) override { return {0, n_own}; }
  void put_text(const std::string &text) override { out << text; }
  void put_encoded(std::string bytes) override { out << to_base64(bytes); }

private:
  std::ostream &out;
};

} // namespace

void add_fields(PointData &data, const std::vector<std::string> &names, const std::string &suffix,
                const ConstVectorRef &values) {
  const Index n = values.size() / count(names);
  for (int f = 0; f < count(names); ++f)
    data.emplace_back(names[f] + suffix, values.segment(f * n, n));
}

void write_vtu(VtuTarget &out, const FieldMesh &mesh, const PointData &data) {
  const Index n_cells = mesh.cells.cols();
  const VtuTarget::Span cells = out.span(n_cells);
  out.put_text(
      concat("<?xml version=\"1.0\"?>\n",
             "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n",
             "<UnstructuredGrid>\n<Piece NumberOfPoints=\"", out.span(mesh.points.cols()).total, "\" NumberOfCells=\"",
             cells.total, "\">\n<Points>\n"));
  write_array(out, R"(type="Float64" NumberOfComponents="3")", mesh.points.data(), mesh.points.size());
  out.put_text("</Points>\n<Cells>\n");
  write_array(out, R"(type="Int32" Name="connectivity")", mesh.cells.data(), mesh.cells.size());
  if (cells.total * mesh.cells.rows() <= std::numeric_limits<std::int32_t>::max())
    write_offsets<std::int32_t>(out, mesh.cells, cells.first);
  else
    write_offsets<std::int64_t>(out, mesh.cells, cells.first);
  const std::vector<std::uint8_t> types(n_cells, mesh.cell_type);
  write_array(out, R"(type="UInt8" Name="types")", types.data(), n_cells);
  out.put_text("</Cells>\n<CellData>\n");
  write_array(out, R"(type="Int32" Name="region")", mesh.regions.data(), n_cells);
  out.put_text("</CellData>\n<PointData>\n");
  // The names are identifiers, so they need no escaping.
  for (const auto &[name, values] : data)
    write_array(out,
                concat(R"(type="Float64" Name=")", name,
                       values.size() > mesh.points.cols() ? R"(" NumberOfComponents="3")" : "\""),
                values.data(), values.size());
  out.put_text("</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
}

void write_vtu(const std::filesystem::path &file, const FieldMesh &mesh, const PointData &data) {
  write_file(file, [&](std::ostream &out) {
    VtuStream stream(out);
    write_vtu(stream, mesh, data);
  });
}

std::string FrameSeries::file_name(int frame) const {
  return concat(stem, "-", std::setw(4), std::setfill('0'), frame, ".vtu");
}

std::filesystem::path FrameSeries::add(double time) {
  const std::string name = file_name(n_frames++);
  entries += concat("<DataSet timestep=\"", exact_text(time), "\" file=\"", name, "\"/>\n");
  return folder / name;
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
