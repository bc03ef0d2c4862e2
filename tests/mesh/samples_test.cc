#include "core/files.h"
#include "support/measured_mesh.h"

namespace dealrom::testing {

namespace {

const std::filesystem::path samples = project / "tests/mesh/samples";

Settings sample_mesh(const std::string &name) {
  return {"Mesh/File = " + (samples / name).string()};
}

double sample_answer(const std::string &name, const std::string &quantity, const Settings &settings = {}) {
  Case run(samples / name, settings + Settings{"Reduction/Method = none"});
  const double value = run["full.quantities." + quantity];
  EXPECT_EQ(join(run.log.warnings()), "") << name;
  return value;
}

std::string edited_sample(const std::string &name, const std::string &old, const std::string &fresh) {
  std::string text = read_file(samples / name);
  return text.replace(text.find(old), old.size(), fresh);
}

TEST(MeshSamples, GiveTheirKnownAnswers) {
  EXPECT_NEAR(sample_answer("abaqus_elset_region", "mid"), 0.75, 1e-12);
  EXPECT_NEAR(sample_answer("abaqus_tetrahedron", "mean"), 0.25, 1e-12);
  EXPECT_NEAR(sample_answer("abaqus_two_parts", "mean"), 2.75, 1e-12);
  EXPECT_NEAR(sample_answer("ghost_cells", "middle"), 10.0 / 11, 1e-12);
  EXPECT_NEAR(sample_answer("ucd_inp", "mean"), 0.5, 1e-12);
  EXPECT_NEAR(sample_answer("vtk_region_absent", "mean"), 0.5, 1e-12);
  EXPECT_NEAR(sample_answer("vtk_version_2", "mean"), 1, 1e-12);
  EXPECT_NEAR(sample_answer("half_shell_ids", "inner"), 0.5, 1e-3);
  for (const char *name : {"labels_in_order.inp", "labels_swapped.inp"})
    EXPECT_NEAR(sample_answer("abaqus_labels", "q", sample_mesh(name)), 0.760, 1e-3) << name;
  // These have their surfaces on the left and on the right.
  for (const char *name : {"labels_offset.inp", "with_step.inp"})
    EXPECT_NEAR(sample_answer("abaqus_labels", "q", sample_mesh(name)), 5.0 / 11, 1e-12) << name;
  EXPECT_TRUE(fails_with("no boundary '1'", [] { MeasuredMesh(sample_mesh("ghost_cells.msh")).area("1"); }))
      << "a seam";
}

TEST(MeshSamples, AFileBringsItsDimension) {
  Case brick(samples / "abaqus_brick_in_2d", {});
  EXPECT_EQ(brick["full.unknowns"], 125);
  EXPECT_NE(brick.saved_model().parameter_file().find("\nset Dimension = 3"), std::string::npos);
  EXPECT_TRUE(fails_with("Set Dimension = 3", [] { Case(samples / "abaqus_brick_in_2d", {"Dimension = 2"}); }));
}

TEST(MeshSamples, ARegionAndABoundaryOfOneNumberAreToldApart) {
  EXPECT_NEAR(sample_answer("mean_over_same_number", "hot", {"Quantity hot/Mean over = boundary 1"}), 1, 1e-12);
  EXPECT_NEAR(sample_answer("mean_over_same_number", "hot", {"Quantity hot/Mean over = Region 1"}), 0.5, 1e-12);
  EXPECT_NEAR(sample_answer("mean_over_same_number", "hot", {"Quantity hot/Mean over = boundary 1, 2"}), 0.5, 1e-12);
  EXPECT_TRUE(Case(samples / "mean_over_same_number", {}).warned_of("Write 'region 1' or 'boundary 1'"));
  EXPECT_TRUE(fails_with("no region '2'",
                         [] { Case(samples / "mean_over_same_number", {"Quantity hot/Mean over = region 2"}); }));
}

TEST(MeshSamples, ARegionThatNoCellHasGetsAWarning) {
  EXPECT_TRUE(Case(samples / "vtk_region_absent", {"Field u/Source = 3 == region"})
                  .warned_of("Source: no cell has the region 3. The mesh has: 1, 2."));
  EXPECT_TRUE(Case("heat", {"Field u/Diffusion = region != 0 ? 1 : 2"}).warned_of("no cell has the region 0"));
  const TemporaryFolder folder;
  write_file(folder.path / "a.vtk", edited_sample("material.vtk", "material", "rock%20type"));
  const Settings file{"Mesh/File = " + (folder.path / "a.vtk").string()};
  EXPECT_TRUE(Case(samples / "vtk_region_absent", file)
                  .warned_of("Region array may name one of the file's cell arrays: rock type"));
  EXPECT_NEAR(sample_answer("vtk_region_absent", "mean", file + Settings{"Mesh/Region array = rock type"}), 0.5, 1e-12);
  EXPECT_TRUE(fails_with("Known here: rock type", [&] { MeasuredMesh{file + Settings{"Mesh/Region array = rock"}}; }));
}

TEST(MeshSamples, CellsThatOnlyTouchGetAWarningWithACure) {
  EXPECT_TRUE(Case(samples / "unglued", {}).warned_of("parts that touch without sharing nodes, as at (1, 0.5)"));
  EXPECT_NEAR(sample_answer("unglued", "q", {"Mesh/Merge nodes = true"}), 0.75, 1e-12);
  EXPECT_NEAR(sample_answer("unglued", "q", {"Mesh/Merge nodes = false"}), 1, 1e-12);
  const std::string shifted = edited_sample("unglued.msh", "7 1 0 0", "7 1 0.3 0");
  EXPECT_NE(MeasuredMesh("a.msh", shifted, {"Mesh/Merge nodes = true"}).warnings().find("do not meet"),
            std::string::npos);
  const std::string hanging = "8 3 0 0 0\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 0 0\n6 2 .5 0\n7 1 .5 0\n8 2 1 0\n"
                              "1 0 quad 1 2 3 4\n2 0 quad 2 5 6 7\n3 0 quad 7 6 8 3\n";
  EXPECT_NE(MeasuredMesh("a.inp", hanging).warnings().find("touch without sharing"), std::string::npos);
}

TEST(AbaqusDecks, PlaceTheirInstances) {
  const MeasuredMesh mesh(sample_mesh("assembly.inp") + Settings{"Uses = Heated Outer Foot Clamp"});
  EXPECT_EQ(mesh.warnings(), "");
  EXPECT_NEAR(mesh.volume(), 18, 1e-12);
  EXPECT_LT((mesh.centroid() - Eigen::Vector3d(0.5 + 10.5 + 19, 1 + 1 + 0.5, 4.5) / 3).norm(), 1e-12);
  for (const auto &[formula, value] : std::map<std::string, double>{{"region == Steel", 18},
                                                                    {"x * (region == Heated)", 63},
                                                                    {"x * (region == Outer)", 117},
                                                                    {"x * (region == Block_3)", 114},
                                                                    {"x * (region == Block-3)", 114}})
    EXPECT_NEAR(mesh.volume(formula), value, 1e-11) << formula;
  for (const auto &[name, area] : std::map<std::string, double>{
           {"Lid", 6}, {"Block-2.Lid", 2}, {"FOOT", 6}, {"Clamp", 6}, {"Sides", 9}, {"Skin", 22}, {"Both", 11}})
    EXPECT_NEAR(mesh.area(name), area, 1e-12) << name;
}

TEST(AbaqusDecks, AUnionKeepsASurfaceThatNamesNoFaces) {
  EXPECT_NEAR(MeasuredMesh("a.inp", edited_sample("assembly.inp", "Sides, Block-1", "Skin, Block-1")).area("Both"), 24,
              1e-12);
}

Settings bar_of_sets() {
  return sample_mesh("overlapping_sets.inp") + Settings{"Field T/Diffusion = region == steel ? 1 : k",
                                                        "Field T/Source = q * (region == heated)",
                                                        "Field T/Boundary hot/Value = 0",
                                                        "Parameter k/Range = 1, 3",
                                                        "Parameter q/Range = 0.5, 1.5",
                                                        "Degree = 2",
                                                        "Mesh/Refinements = 1",
                                                        "Quantity end/Mean over = cold",
                                                        "Quantity a/Mean over = region heated",
                                                        "Quantity b/Mean over = copper",
                                                        "Quantity c/Mean over = joint"};
}

TEST(AbaqusDecks, HaveSetsThatOverlap) {
  // The heat flows left: T' is 2, 3 − x, (3 − x)/k and 0 in the four cells.
  Case run(bar_of_sets());
  for (const auto &[name, value] :
       std::map<std::string, double>{{"c", 3.5}, {"end", 3.75}, {"a", 3.25}, {"b", 89.0 / 24}})
    EXPECT_NEAR(run["full.quantities." + name], value, 1e-10) << name;
  EXPECT_EQ(join(run.log.warnings()), "");
  const online::Answer answer = run.saved_model().solve({1.25, 1}, {true, false, true});
  EXPECT_NEAR(answer.quantities[0], 3.5 + 0.5 / 1.25, 1e-8);
  EXPECT_NEAR(answer.gradient[0][0], -0.5 / (1.25 * 1.25), 1e-6);
  EXPECT_TRUE(fails_with("'boundary heated'", [] { Case{bar_of_sets() + Settings{"Quantity a/Mean over = heated"}}; }));
  EXPECT_TRUE(Case(bar_of_sets() + Settings{"Field T/Source = region == 1"}).warned_of("does not number its sets"));
  EXPECT_TRUE(
      Case(bar_of_sets() + Settings{"Field T/Boundary ragged/Value = 0"}).warned_of("make up no face, as at (3, 1)"));
  EXPECT_TRUE(fails_with("'heated' cuts through", [] {
    Case{bar_of_sets() + Settings{"Plugins = " BUILD_FOLDER "/libconduction.so", "Problem = conduction"}};
  }));
}

TEST(AbaqusDecks, TheirSetsLeaveOtherNamesAsTheyAre) {
  const TemporaryFolder folder;
  write_file(folder.path / "a.inp", read_file(samples / "overlapping_sets.inp") +
                                        "*Elset, elset=ALL\n1\n*Elset, elset=Set-1\n4\n*Surface, name=Surf-1\n4, S2\n");
  const Settings deck{"Mesh/File = " + (folder.path / "a.inp").string(), "Field u/Boundary all/Value = x"};
  for (const auto &[part, mean] :
       std::map<std::string, double>{{"1", 4}, {"all", 2}, {"region all", 0.5}, {"set 1", 3.5}})
    EXPECT_NEAR(Case(deck + Settings{"Quantity q/Mean over = " + part, "Field u/Diffusion = 1"})["full.quantities.q"],
                mean, 1e-12)
        << part;
  // A boundary's name sets no cells apart, which a plugin's problem would refuse.
  EXPECT_NO_THROW(Case(sample_mesh("overlapping_sets.inp") +
                       Settings{"Plugins = " BUILD_FOLDER "/libconduction.so", "Problem = conduction",
                                "Field T/Boundary heated/Value = 1", "Quantity q/Mean over = boundary heated"}));
}

TEST(TwoRanksDecks, HaveSetsThatOverlap) {
  expect_same_on_two_ranks("", bar_of_sets());
}

TEST(AbaqusDecks, NumberTheirRegionsAsDealIIDoes) {
  const MeasuredMesh mesh("a.inp", edited_sample("overlapping_sets.inp", "MATERIAL=cu", "MATERIAL=Material-7"),
                          {"Uses = heated"});
  EXPECT_NEAR(mesh.volume("x * (region == 7)"), 6, 1e-12);
  EXPECT_NEAR(mesh.volume("x * (region == 0)"), 2, 1e-12);
  EXPECT_NEAR(mesh.volume("x * (region == heated)"), 4, 1e-12);
  EXPECT_NEAR(MeasuredMesh(sample_mesh("named_surfaces.inp")).area("0"), 4, 1e-12);
}

TEST(AbaqusDecks, IncludeFilesAndSystems) {
  const TemporaryFolder folder;
  prepare_folder(folder.path / "parts");
  write_file(folder.path / "parts/nodes.inp", "1, 0, 0\n2, 2, 0\n*include, input=more.inp\n");
  write_file(folder.path / "parts/more.inp", "3, 2, 90\n");
  write_file(folder.path / "cells.inp", "1, 1, 2, 3, 3\n");
  write_file(folder.path / "deck.inp", "*System\n5, 0, 0, 5, 1, 0\n*Node, system=C\n*Include, "
                                       "Input=\"parts\\nodes.inp\"\n*Element, type=CPE4, input=cells.inp\n");
  const Settings deck{"Mesh/File = " + (folder.path / "deck.inp").string()};
  EXPECT_NEAR(MeasuredMesh(deck).volume(), 2, 1e-12);
  EXPECT_LT((MeasuredMesh(deck).centroid() - Eigen::Vector3d(5 - 2.0 / 3, 2.0 / 3, 0)).norm(), 1e-12);
  write_file(folder.path / "parts/more.inp", "*include, input=nodes.inp\n");
  EXPECT_TRUE(fails_with("more.inp:1: 'nodes.inp' includes itself", [&] { MeasuredMesh{deck}; }));
  write_file(folder.path / "parts/more.inp", "*include, input=/dev/zero\n");
  EXPECT_TRUE(fails_with("cannot find the included file", [&] { MeasuredMesh{deck}; }));
}

TEST(AbaqusDecks, FaultsAreNamed) {
  for (const auto &fault :
       std::vector<std::array<std::string, 3>>{{"2, 2, 3, 6, 5", "2, 2, 3, 66, 5", "a.inp:11: there is no node 66"},
                                               {"2, 2, 3, 6, 5", "1, 2, 3, 6, 5", "a second element 1"},
                                               {"2, 2, 3, 6, 5", "2, 2, 3, 6", "needs 4 nodes"},
                                               {"6, 2., 1.", "6, <width>, 1.", "a.inp:8: '<width>'"},
                                               {"EB2, S2", "EB3, S2", "no set 'EB3'"},
                                               {"EB2, S2", "EB2, S5", "S1 to S4"},
                                               {"*Elset, elset=EB1", "*Elgen", "*elgen makes"}})
    EXPECT_TRUE(
        fails_with(fault[2], [&] { MeasuredMesh("a.inp", edited_sample("named_surfaces.inp", fault[0], fault[1])); }));
  for (const auto &[card, warning] : {std::pair{"*Tie, name=a\n", "ties"},
                                      {"*Element, type=SPRINGA\n9, 1, 2\n", "'SPRINGA'"},
                                      {"*Element, type=T2D2\n9, 1, 5\n", "no faces of cells"}})
    EXPECT_NE(MeasuredMesh("a.inp", read_file(samples / "named_surfaces.inp") + card).warnings().find(warning),
              std::string::npos)
        << card;
}

TEST(MeshFormats, NastranInEveryFormOfField) {
  const MeasuredMesh mesh(sample_mesh("fields.bdf"));
  EXPECT_EQ(mesh.warnings(), "");
  EXPECT_NEAR(mesh.volume("region == 7"), 1, 1e-12);
  EXPECT_NEAR(mesh.volume("x * (region == 8)"), 0.5 * 4 / 3, 1e-12);
  EXPECT_NEAR(mesh.area("21"), 1, 1e-12);
  EXPECT_TRUE(
      fails_with("coordinate system 6", [] { MeasuredMesh("a.bdf", edited_sample("fields.bdf", "19,5", "19,6")); }));
}

TEST(MeshFormats, UcdUnvAndComsol) {
  const MeasuredMesh ucd(sample_mesh("solids.ucd"));
  EXPECT_NEAR(ucd.volume("region"), 1 + 2.0 / 3 + 1.5, 1e-12);
  EXPECT_NEAR(ucd.area("5"), 1, 1e-12);
  const MeasuredMesh unv(sample_mesh("squares.unv") + Settings{"Uses = floor"});
  EXPECT_NEAR(unv.volume("region == 7"), 2, 1e-12);
  EXPECT_NEAR(unv.area("inlet") + 10 * unv.area("floor"), 21, 1e-12);
  EXPECT_NE(unv.warnings().find("unit of length is 0.001 m"), std::string::npos);
  EXPECT_EQ(MeasuredMesh(sample_mesh("squares.unv") + Settings{"Mesh/Scale = 1e-3"}).warnings(), "");
  const MeasuredMesh comsol(sample_mesh("squares.mphtxt"));
  EXPECT_NEAR(comsol.volume("region == 1") + 10 * comsol.volume("region == Wide_piece"), 21, 1e-12);
  EXPECT_NEAR(comsol.area("1") + 10 * comsol.area("5"), 21, 1e-12);
}

// VTK 9.1 wrote these files, from material.vtk and from a cube that bulges by z (1 − z) (1 + y) along x.
TEST(MeshFormats, AsVtkWritesThem) {
  for (const char *name :
       {"version5.vtk", "version5_binary.vtk", "polygons.vtk", "text.vtu", "appended_raw.vtu", "appended_base64.vtu"}) {
    EXPECT_NEAR(MeasuredMesh(sample_mesh(name)).volume("x * region"), 3.5, 1e-12) << name;
    EXPECT_EQ(MeasuredMesh(sample_mesh(name)).warnings(), "");
  }
  for (const char *name : {"lagrange_2.vtu", "lagrange_3.vtu"})
    EXPECT_NEAR(MeasuredMesh(sample_mesh(name)).volume(), 1.25, 1e-6) << name;
  EXPECT_TRUE(fails_with("vtkXMLUnstructuredGridWriter", [] { MeasuredMesh{sample_mesh("lz4.vtu")}; }));
  const std::string head = "# vtk DataFile Version 1.0\n\nASCII\nDATASET ";
  const std::string data = "CELL_DATA 2\nSCALARS Material int\nLOOKUP_TABLE default\n1 2\n";
  for (const char *grid : {"STRUCTURED_POINTS\nDIMENSIONS 3 2 2\nORIGIN 0 5 0\nASPECT_RATIO 1 2 0.5\n",
                           "RECTILINEAR_GRID\nDIMENSIONS 3 2 1\nX_COORDINATES 3 float\n0 1 2\nY_COORDINATES 2 float\n0 "
                           "1\nZ_COORDINATES 1 float\n0\n",
                           "STRUCTURED_GRID\nDIMENSIONS 1 3 1\nPOINTS 3 float\n0 0 0 1 0 0 2 0 0\n"})
    EXPECT_NEAR(MeasuredMesh("a.vtk", concat(head, grid, data)).volume("x * region"), 3.5, 1e-12) << grid;
}

TEST(MeshFormats, AFileThatIsCutShortIsRefused) {
  for (const char *name :
       {"solids.ucd", "squares.unv", "squares.mphtxt", "material.vtk", "text.vtu", "appended_raw.vtu"}) {
    const std::string whole = read_file(samples / name);
    for (const std::size_t share : {3, 5, 7})
      EXPECT_TRUE(fails_with(name, [&] { MeasuredMesh(name, whole.substr(0, whole.size() * share / 8)); })) << share;
  }
}

TEST(MeshFormats, OthersAreRecognised) {
  for (const auto &file :
       std::vector<std::array<std::string, 3>>{{"a.e", std::string("CDF\2\0\0", 6), "vtkExodusIIReader"},
                                               {"a.mesh", "MFEM mesh v1.0\n", "PrintVTK"},
                                               {"a.mesh", "MeshVersionFormatted 2\n", "Medit"},
                                               {"a.msh", "(0 \"Grid\")\n(2 3)\n", "Fluent"},
                                               {"a.med", "\x89HDF\r\n", "UNV"},
                                               {"a.step", "ISO-10303-21;\n", "gmsh -3 "},
                                               {"a.msh", "", "is empty"}})
    EXPECT_TRUE(fails_with(file[2], [&] { MeasuredMesh(file[0], file[1]); }));
}

TEST(MeshFormats, GmshFilesMayBeginWithComments) {
  const std::string plain = read_file(samples / "same_number.msh");
  for (const std::string &text : {"$Comments\nby hand\n$EndComments\n" + plain, "\n// by hand\n" + plain,
                                  edited_sample("same_number.msh", "Names\n0\n", "Names\n1\n-1 1 \"one\"\n")})
    EXPECT_NEAR(MeasuredMesh("a.msh", text).area("1") + MeasuredMesh("a.msh", text).volume(), 3, 1e-12);
}

TEST(MeshFormats, BadCellsAreMendedOrNamed) {
  const std::string nodes = "*Node\n1, 0, 0\n2, 2, 0\n3, 0.5, 0.5\n4, 0, 2\n5, 1, 1.5\n6, 2, 2\n*Element, type=";
  const MeasuredMesh dart("a.inp", nodes + "CPS4\n1, 2, 3, 4, 1\n");
  EXPECT_NEAR(dart.volume(), 1, 1e-12);
  EXPECT_NE(dart.warnings().find("not convex"), std::string::npos);
  const MeasuredMesh folded("a.inp", nodes + "CPS6\n1, 1, 2, 4, 5, 0, 0\n");
  EXPECT_NEAR(folded.volume(), 2, 1e-12);
  EXPECT_NE(folded.warnings().find("made straight"), std::string::npos);
  EXPECT_NE(MeasuredMesh("a.inp", nodes + "CPS3\n1, 1, 2, 4\n2, 2, 4, 3\n").warnings().find("tangled"),
            std::string::npos);
  EXPECT_TRUE(
      fails_with("three cells", [&] { MeasuredMesh("a.inp", nodes + "CPS3\n1, 1, 2, 4\n2, 2, 4, 5\n3, 2, 4, 6\n"); }));
  EXPECT_TRUE(fails_with("flat or folded", [&] { MeasuredMesh("a.inp", nodes + "CPS4\n1, 1, 2, 4, 6\n"); }));
  EXPECT_NEAR(MeasuredMesh("a.inp", edited_sample("brick.inp", "3, 4, 5, 6, 7, 8", "3, 3, 5, 6, 7, 7")).volume(), 3,
              1e-12);
}

} // namespace

} // namespace dealrom::testing
