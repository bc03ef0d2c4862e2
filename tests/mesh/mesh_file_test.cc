#include "core/files.h"
#include "support/measured_mesh.h"

#include <gmsh.h>

namespace dealrom::testing {
namespace {

/// How gmsh is to mesh and save a bar of length 2 along x, with a region and a tagged face between its two halves.
struct Recipe {
  const char *name;
  std::vector<std::pair<std::string, double>> options;
  enum { simplices, cubes, prisms, mixed } cells = simplices;
  bool reversed = false;
};

void save_bar(int dim, const Recipe &recipe, const std::filesystem::path &file) {
  namespace geo = gmsh::model::geo;
  gmsh::initialize(0, nullptr, false);
  gmsh::option::setNumber("General.Terminal", 0);
  gmsh::vectorpair face{{0, geo::addPoint(0, 0, 0, 0.5)}};
  gmsh::vectorpair made;
  const bool cubes = recipe.cells == Recipe::cubes || recipe.cells == Recipe::mixed;
  for (int d = 1; d < dim; ++d) {
    geo::extrude(face, 0, d == 1 ? 1 : 0, d == 2 ? 1 : 0, made, {2}, {}, cubes);
    face = {made[1]};
  }
  std::vector<int> faces{face[0].second};
  std::vector<int> halves;
  for (int half = 0; half < 2; ++half) {
    const bool layered = recipe.cells != Recipe::simplices && (recipe.cells != Recipe::mixed || half == 0);
    geo::extrude(face, 1, 0, 0, made, layered ? std::vector{2} : std::vector<int>(), {}, layered);
    face = {made[0]};
    faces.push_back(made[0].second);
    halves.push_back(made[1].second);
  }
  geo::synchronize();
  const auto name = [](int d, const std::vector<int> &tags, int number, const char *text) {
    gmsh::model::setPhysicalName(d, gmsh::model::addPhysicalGroup(d, tags, number), text);
  };
  name(dim - 1, {faces[0]}, 11, "hot");
  name(dim - 1, {faces[1]}, 12, "joint");
  name(dim - 1, {faces[2]}, 13, "cold end");
  name(dim - 1, {faces[0], faces[2]}, 14, "ends");
  name(dim, {halves[0]}, 1, "steel");
  name(dim, {halves[1]}, 2, "copper");
  name(dim, halves, 3, "bar");
  for (const auto &[option, value] : recipe.options)
    gmsh::option::setNumber("Mesh." + option, value);
  // gmsh reverses no volumes, but a mirror does.
  if (recipe.reversed && dim == 3)
    gmsh::option::setNumber("Mesh.ScalingFactor", -1);
  else if (recipe.reversed)
    gmsh::model::mesh::setReverse(dim, halves[0]);
  gmsh::model::mesh::generate(dim);
  if (recipe.name == std::string("ghost cells"))
    gmsh::model::mesh::partition(2);
  gmsh::write(file);
  gmsh::finalize();
}

/// Conductivities of 1 and 3 in series put the joint at a quarter of the hot end's value.
Settings bar(int dim, const std::filesystem::path &file) {
  return {concat("Dimension = ", dim),
          "Mesh/File = " + file.string(),
          "Field T/Diffusion = region == steel ? 1 : 3",
          "Field T/Boundary hot/Value = 100",
          "Field T/Boundary 13/Value = 0",
          "Quantity ends/Mean over = ends",
          "Quantity half/Mean over = copper",
          "Reduction/Method = none"};
}

std::string with_windows_line_ends(const std::string &text) {
  std::string result;
  for (const char c : text)
    result += c == '\n' ? "\r\n" : std::string(1, c);
  return result;
}

TEST(MeshFiles, EveryKindInEveryDimension) {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.path / "stäbe 1.msh";
  for (const int dim : {1, 2, 3})
    for (const Recipe &recipe : std::vector<Recipe>{{"windows", {}},
                                                    {"windows", {{"MshFileVersion", 2.2}}},
                                                    {"binary", {{"Binary", 1}}},
                                                    {"binary 2.2", {{"Binary", 1}, {"MshFileVersion", 2.2}}},
                                                    {"second order", {{"ElementOrder", 2}}},
                                                    {"all saved", {{"SaveAll", 1}}},
                                                    {"reversed", {}, Recipe::simplices, true},
                                                    {"reversed cubes", {{"ElementOrder", 2}}, Recipe::cubes, true},
                                                    {"prisms", {}, Recipe::prisms},
                                                    {"prisms of third order", {{"ElementOrder", 3}}, Recipe::prisms},
                                                    {"ghost cells", {{"PartitionCreateGhostCells", 1}}},
                                                    {"mixed", {}, Recipe::mixed}}) {
      SCOPED_TRACE(concat(dim, "D, ", recipe.name));
      save_bar(dim, recipe, file);
      if (recipe.name == std::string("windows"))
        write_file(file, with_windows_line_ends(read_file(file)));
      Case run(bar(dim, file));
      EXPECT_NEAR(run["full.quantities.half"], 12.5, 1e-9);
      EXPECT_NEAR(run["full.quantities.ends"], 50, 1e-9);
    }
}

/// Has gmsh save a quarter of a ring, with the radii 1 and 2 and in 3D the height 1, in some formats.
void save_arch(int dim, int cells, int order, bool complete, const std::vector<std::filesystem::path> &files) {
  namespace geo = gmsh::model::geo;
  gmsh::initialize(0, nullptr, false);
  for (const auto &[option, value] :
       std::map<std::string, double>{{"General.Terminal", 0},
                                     {"Mesh.ElementOrder", order},
                                     {"Mesh.SecondOrderIncomplete", complete ? 0 : 1},
                                     {"Mesh.BdfFieldFormat", cells == Recipe::cubes ? 2 : 0},
                                     {"Mesh.SaveElementTagType", 2},
                                     {"Mesh.Binary", complete ? 1 : 0}})
    gmsh::option::setNumber(option, value);
  const auto layers = [&](int n) { return cells == Recipe::simplices ? std::vector<int>() : std::vector{n}; };
  gmsh::vectorpair made{{}, {1, geo::addLine(geo::addPoint(1, 0, 0, 0.5), geo::addPoint(2, 0, 0, 0.5))}};
  if (dim == 3)
    geo::extrude({made[1]}, 0, 0, 1, made, layers(2), {}, cells == Recipe::cubes);
  const int foot = made[1].second;
  geo::revolve({made[1]}, 0, 0, 0, 0, 0, 1, M_PI / 2, made, layers(6), {}, cells != Recipe::simplices);
  geo::synchronize();
  gmsh::model::setPhysicalName(dim - 1, gmsh::model::addPhysicalGroup(dim - 1, {foot}, 11), "foot");
  gmsh::model::setPhysicalName(dim, gmsh::model::addPhysicalGroup(dim, {made[1].second}, 5), "arch");
  gmsh::model::mesh::generate(dim);
  for (const std::filesystem::path &file : files)
    gmsh::write(file);
  gmsh::finalize();
}

TEST(MeshFiles, EveryFormatThatGmshWritesKeepsItsCurvesAndGroups) {
  const TemporaryFolder folder;
  for (const int dim : {2, 3})
    for (const int cells : {Recipe::simplices, Recipe::cubes, Recipe::prisms})
      for (const auto &[order, complete] :
           {std::pair{1, false}, {2, false}, {2, true}, {3, true}, {3, false}, {4, true}}) {
        std::vector<std::filesystem::path> files{folder.path / "a.msh"};
        if (order == 1 || (order == 2 && !complete))
          files.insert(files.end(), {folder.path / "a.inp", folder.path / "a.unv", folder.path / "a.bdf"});
        if (order < 3)
          files.push_back(folder.path / "a.vtk");
        save_arch(dim, cells, order, complete, files);
        const double volume = MeasuredMesh({"Mesh/File = " + files[0].string()}).volume();
        for (const std::filesystem::path &file : files) {
          SCOPED_TRACE(concat(file.filename(), " in ", dim, "D, cells ", cells, ", order ", order,
                              complete ? "" : " incomplete"));
          const MeasuredMesh mesh({"Mesh/File = " + file.string()});
          const bool has_names = file.extension() != ".bdf" && file.extension() != ".vtk";
          EXPECT_NEAR(mesh.volume(), 0.75 * M_PI, order == 1 ? 0.04 : 2e-4);
          EXPECT_NEAR(mesh.volume(has_names ? "region == arch" : "region == 5"), volume, 1e-5);
          EXPECT_NEAR(mesh.area(has_names ? "foot" : "11"), 1, 1e-5);
          EXPECT_TRUE(order > 2 || mesh.warnings().empty()) << mesh.warnings();
        }
      }
}

TEST(MeshFiles, FaultsAreNamedInEveryDimension) {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.path / "bar.msh";
  for (const int dim : {1, 3}) {
    save_bar(dim, {"", {}}, file);
    EXPECT_TRUE(fails_with(concat("Set Dimension = ", dim), [&] { Case{bar(2, file)}; }));
    EXPECT_TRUE(fails_with("cold end", [&] { Case{bar(dim, file) + Settings{"Field T/Boundary warm/Value = 1"}}; }));
    const std::string whole = read_file(file);
    write_file(file, whole.substr(0, whole.size() - 40));
    EXPECT_TRUE(fails_with("cut short", [&] { Case{bar(dim, file)}; }));
  }
  for (const auto &[dim, element] : {std::pair{1, "1 2 1 1 1 5"}, {2, "2 2 1 1 1 2 5"}, {3, "4 2 1 1 1 2 3 4"}}) {
    write_file(file,
               concat("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 1 1 0\n5 0 0 0\n",
                      "$EndNodes\n$Elements\n1\n1 ", element, "\n$EndElements\n"));
    const Settings settings = bar(dim, file);
    EXPECT_TRUE(fails_with("flat or folded", [&] { Case{settings}; })) << dim;
  }
}

TEST(MeshFiles, ReadingRunsNoScript) {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.path / "bar.msh";
  const std::string script = concat(R"(Printf("ran") > ")", (folder.path / "trace").string(), "\";\n");
  save_bar(2, {"", {}}, file);
  write_file(folder.path / "bar.msh.opt", script);
  EXPECT_TRUE(Case(bar(2, file)).ok());
  write_file(file, script);
  EXPECT_TRUE(fails_with("not a gmsh mesh", [&] { Case{bar(2, file)}; }));
  EXPECT_FALSE(std::filesystem::exists(folder.path / "trace"));
}

TEST(MeshFiles, AbaqusAndVtk) {
  const TemporaryFolder folder;
  const std::string abaqus =
      "*Heading\n*Node\n1, 0, 0\n2, 1, 0\n3, 2, 0\n4, 0, 1\n5, 1, 1\n6, 2, 1\n"
      "*Element, type=S4R, elset=EB1\n1, 1, 2, 5, 4\n*Element, type=S4R, elset=EB2\n2, 2, 3, 6, 5\n"
      "*Surface, name=SS11\n1, S4\n*Surface, name=SS13\n2, S2\n";
  const std::string vtk =
      "# vtk DataFile Version 3.0\nbar\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 double\n"
      "0 0 0\n1 0 0\n2 0 0\n0 1 0\n1 1 0\n2 1 0\nCELLS 4 16\n4 0 1 4 3\n4 1 2 5 4\n2 0 3\n2 2 5\n"
      "CELL_TYPES 4\n9 9 3 3\nCELL_DATA 4\nSCALARS MaterialID int 1\nLOOKUP_TABLE default\n1 2 11 13\n";
  const auto settings = [&](const char *name, const std::string &text) {
    write_file(folder.path / name, text);
    return Settings{"Mesh/File = " + (folder.path / name).string(), "Field T/Diffusion = region == 1 ? 1 : 3",
                    "Field T/Boundary 11/Value = 100", "Field T/Boundary 13/Value = 0", "Quantity joint/At = 1, 0.3"};
  };
  EXPECT_NEAR(Case(settings("bar.inp", abaqus))["full.quantities.joint"], 25, 1e-9);
  EXPECT_NEAR(Case(settings("BAR.INP", with_windows_line_ends(abaqus)))["full.quantities.joint"], 25, 1e-9);
  EXPECT_NEAR(Case(settings("bar.vtk", with_windows_line_ends(vtk)))["full.quantities.joint"], 25, 1e-9);
  for (const std::size_t length : {std::size_t{130}, vtk.size() - 4})
    EXPECT_TRUE(fails_with("cut short", [&] { Case{settings("bar.vtk", vtk.substr(0, length))}; }));
  EXPECT_TRUE(fails_with("cannot read", [&] { Case{settings("bar.inp", abaqus.substr(0, 40))}; }));
}

} // namespace
} // namespace dealrom::testing
