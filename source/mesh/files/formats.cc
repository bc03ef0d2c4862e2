#include "mesh/files/formats.h"

#include "core/text.h"

#include <algorithm>
#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

/// A format that is not read.
struct ForeignFormat {
  const char *name;
  std::vector<std::string> marks; ///< What it begins with, in lower case, or its extensions.
  std::string cure;
};

const std::vector<ForeignFormat> &foreign_formats() {
  const std::string meshio = "Convert it with 'meshio convert FILE mesh.vtu'";
  const std::string save_again = "Have the program that made it write Abaqus, NASTRAN or VTK";
  const auto meshio_module = [](const std::string &data) {
    return "\n    python3 -c \"import meshio; m = meshio.read('FILE'); meshio.Mesh(m.points, m.cells" + data +
           ").write('mesh.vtu')\"";
  };
  static const std::vector<ForeignFormat> formats{
      {"an MFEM mesh", {"mfem "}, "Have MFEM write it with Mesh::PrintVTK, whose files are read"},
      {"an Exodus II file",
       {"cdf\1", "cdf\2", "cdf\5", ".e", ".exo", ".ex2", ".g", ".gen"},
       conversion_by_vtk("FILE", "vtkExodusIIReader",
                         "r.UpdateInformation(); [r.SetObjectStatus(r.SIDE_SET, i, 1) for i in "
                         "range(r.GetNumberOfSideSetArrays())]; ")},
      {"a MED file",
       {".med", ".rmed"},
       "Export it from Salome as UNV, whose groups are read. Or convert its cells alone:" + meshio_module("")},
      {"a Medit mesh", {"meshversionformatted", ".mesh", ".meshb"}, meshio},
      {"a Fluent mesh",
       {"(0 ", "(1 ", "(2 "},
       "Convert its cells with 'meshio convert -i ansys FILE mesh.vtu', or have its mesher write Abaqus"},
      {"an SU2 mesh", {"ndime", ".su2"}, meshio},
      {"a Netgen mesh", {"mesh3d", ".vol"}, "Convert it:" + meshio_module(", cell_data=m.cell_data")},
      {"a TetGen mesh", {".node", ".ele"}, meshio},
      {"an XDMF file", {".xdmf", ".xmf"}, meshio},
      {"a DOLFIN mesh", {"<dolfin", ".xml"}, meshio},
      {"a Tecplot file", {"variables", ".tec"}, meshio},
      {"a CGNS file", {".cgns"}, save_again},
      {"an ANSYS database", {"/com,ansys", "/prep7", ".cdb"}, save_again},
      {"an LS-DYNA deck", {"*keyword", ".k", ".key", ".dyn"}, save_again},
      {"a CalculiX result", {".frd"}, "Name the .inp deck that it came from"},
      {"a binary COMSOL file", {".mphbin", ".mph"}, "Export the mesh from COMSOL as text, in a .mphtxt file"},
      {"a surface, and not a gmsh mesh",
       {".stl", ".obj", ".ply", ".off"},
       "Mesh the volume within it: 'gmsh -3' does so for a .geo file with 'Merge \"FILE\"; Surface Loop(1) = {1}; "
       "Volume(1) = {1};'"},
      {"a geometry, and not a gmsh mesh",
       {".geo", ".step", ".stp", ".iges", ".igs", ".brep"},
       "Make one with 'gmsh -3 FILE' (or -2, -1)"},
      {"compressed", {"\x1f\x8b", "pk\3\4", ".gz", ".zip", ".xz", ".bz2"}, "Unpack it"},
      {"an HDF5 file",
       {"\x89hdf"},
       "If an .xdmf file goes with it, convert that with 'meshio convert mesh.xdmf mesh.vtu'"}};
  return formats;
}

/// Whether some line begins with one of these words, in any letter case.
bool has_line_with(Scanner text, const std::vector<std::string> &starts) {
  while (text.has_lines())
    if (const std::string_view line = trimmed_view(text.line()); !line.empty() && (line[0] < '0' || line[0] > '9'))
      for (const std::string &start : starts)
        if (fold(std::string(line.substr(0, start.size()))) == start)
          return true;
  return false;
}

/// How many whole numbers the first line has, if it has nothing else.
int n_leading_integers(Scanner text) {
  text.comment = '#';
  if (!text.has_words() || !parse_integer(text.word()))
    return 0;
  const std::string name;
  Scanner line(name, text.has_lines() ? text.line() : "");
  int n = 1;
  for (; line.has_words(); ++n)
    if (!parse_integer(line.word()))
      return 0;
  return n;
}

} // namespace

std::string conversion_by_vtk(const std::string &file, const std::string &reader, const std::string &set_up) {
  return concat("Convert it with VTK's Python module:\n    python3 -c \"import vtk; from vtk.numpy_interface import "
                "dataset_adapter as d; r = vtk.",
                reader, "(); r.SetFileName('", file, "'); ", set_up,
                "r.Update(); o = r.GetOutputDataObject(0); a = vtk.vtkAppendFilter(); ",
                "b = [p.VTKObject for p in d.WrapDataObject(o)] if o.IsA('vtkCompositeDataSet') else [o]; "
                "a.SetMergePoints(len(b) > 1); [a.AddInputData(p) for p in b]; ",
                "w = vtk.vtkXMLUnstructuredGridWriter(); w.SetInputConnection(a.GetOutputPort()); "
                "w.SetFileName('mesh.vtu'); w.Write()\"");
}

std::string_view gmsh_part(std::string_view text) {
  constexpr std::size_t longest_preamble = 1 << 20;
  for (const std::string_view header : {"$MeshFormat", "$NOD"})
    for (std::size_t at = 0; (at = text.substr(0, longest_preamble).find(header, at)) != std::string::npos; ++at)
      if (const std::size_t end = text.find_first_not_of(" \t\r", at + header.size());
          (at == 0 || text[at - 1] == '\n') && end != std::string::npos && text[end] == '\n')
        return text.substr(at);
  return {};
}

FileMesh read_by_content(MeshSource &source) {
  const auto &[name, text] = source.main();
  const Scanner scanner = source.main().scanner();
  const std::string head = fold(text.substr(0, 4096));
  const std::string extension = fold(std::filesystem::path(name).extension());
  if (head.empty())
    throw InputError("'" + name + "' is empty. Save or copy it again.");
  if (head.rfind("# vtk datafile", 0) == 0)
    return read_vtk(source);
  if (head.find("<vtkfile") != std::string::npos)
    return read_vtu(source);
  if (extension == ".mphtxt" || head.find("mesh # class") != std::string::npos)
    return read_comsol(source);
  for (const bool by_content : {true, false})
    for (const auto &[kind, marks, cure] : foreign_formats())
      for (const std::string &mark : marks)
        if (by_content ? mark[0] != '.' && mark != "\x89hdf" && head.rfind(mark, 0) == 0
                       : extension == mark || head.rfind(mark, 0) == 0) {
          std::string advice = cure;
          if (const std::size_t at = advice.find("FILE"); at != std::string::npos)
            advice.replace(at, 4, name);
          throw InputError(concat("'", name, "' is ", kind, ". ", advice, advice.back() == '"' ? "" : "."));
        }
  if (scanner.peek() == "-1")
    return read_unv(source);
  if (n_leading_integers(scanner) == 5)
    return read_ucd(source);
  if (has_line_with(scanner, {"*node", "*include", "*heading"}))
    return read_abaqus(source);
  if (has_line_with(scanner, {"grid", "begin bulk", "include"}))
    return read_nastran(source);
  throw InputError("'" + name +
                   "' is not a gmsh mesh, nor a file of Abaqus, UCD, VTK, UNV, NASTRAN or COMSOL. Make one with 'gmsh "
                   "-3 FILE.geo', or convert it with 'meshio convert FILE mesh.vtu'.");
}

} // namespace dealrom
