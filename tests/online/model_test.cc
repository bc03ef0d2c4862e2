#include <dealrom/online/model.h>

#include "core/files.h"
#include "online/file/model_file.h"
#include "online/reduced_solver.h"
#include "online/terms/point_term.h"
#include "support/allocations.h"
#include "support/helpers.h"

#include <hdf5.h>

#include <future>

namespace dealrom::testing {
namespace {

const std::filesystem::path linear_file = project / "tests/online/data/format_1_linear.h5";
const std::filesystem::path nonlinear_file = project / "tests/online/data/format_1_nonlinear.h5";

TEST(ModelFormat1, ALinearModelGivesTheExactAnswer) {
  const online::Model model(linear_file);
  ASSERT_EQ(model.parameters().size(), 2U);
  EXPECT_EQ(model.parameters()[1].name, "k_2");
  const online::Answer answer = model.solve({0.6, 1.4}, {true, false, true});
  // Two resistors in series: the middle is at k_1 / (k_1 + k_2).
  EXPECT_NEAR(answer.quantities.at(0), 0.3, 1e-12);
  EXPECT_NEAR(answer.gradient.at(0).at(0), 1.4 / 4, 1e-12);
  EXPECT_NEAR(answer.gradient.at(0).at(1), -0.6 / 4, 1e-12);
  EXPECT_LT(answer.error_bound.value(), 1e-8);
  const std::vector<double> nodes = model.nodes();
  const std::vector<double> u = model.fields({0.6, 1.4}).at(0);
  ASSERT_EQ(u.size(), 17U);
  for (std::size_t i = 0; i < u.size(); ++i)
    EXPECT_NEAR(u[i], nodes[3 * i] < 0.5 ? 1 - 1.4 * nodes[3 * i] : 0.6 * (1 - nodes[3 * i]), 1e-12);
  EXPECT_NE(model.parameter_file().find("set Diffusion = k(region)"), std::string::npos);
}

TEST(ModelFormat1, ANonlinearModelGivesTheExactAnswer) {
  const online::Model model(nonlinear_file);
  const online::Answer answer = model.solve({1.7}, {true, true, true});
  ASSERT_EQ(answer.history.size(), 51U);
  for (int level = 0; level <= 50; ++level)
    EXPECT_NEAR(answer.history[level].at(0), 1 / (1 + 1.7 * model.times()[level]), 1e-7);
  EXPECT_NEAR(answer.gradient.at(0).at(0), -1 / (2.7 * 2.7), 1e-7);
  EXPECT_FALSE(answer.error_bound);
  EXPECT_TRUE(answer.error_indicator);
}

TEST(ModelFormat2, AModelWithPluginsGivesTheExactAnswer) {
  const std::filesystem::path file = project / "tests/online/data/format_2_plugins.h5";
  plugin::load(BUILD_FOLDER "/libconduction.so");
  EXPECT_TRUE(fails_with("the function 'uptake' of the plugin libextensions.so", [&] { online::Model{file}; }));
  plugin::load(BUILD_FOLDER "/libextensions.so");
  const online::Answer answer = online::Model(file).solve({1.25}, {true, false, true});
  EXPECT_NEAR(answer.quantities.at(0), 0.5, 1e-6);
  EXPECT_NEAR(answer.gradient.at(0).at(0), 1.0 / 3, 1e-5);

  const ModelFile stored(file);
  ReducedSolver solver(stored.model);
  const double sample = 2;
  solver.solve(&sample, true);
  const long before = n_allocations();
  solver.solve(&sample, true);
  EXPECT_EQ(n_allocations(), before);
}

TEST(ModelFormat3, AModelThatMissedItsToleranceSaysSoAndBoundsItsError) {
  const online::Model model(project / "tests/online/data/format_3_missed.h5");
  EXPECT_TRUE(model.missed_tolerance());
  EXPECT_NE(model.verdict().find("NOT met"), std::string::npos);
  EXPECT_EQ(model.worst_errors().at(1).first, "middle");
  const online::Answer answer = model.solve({0.5, 1, 2, 0.8}, {true, false, false, true});
  const double error = std::abs(answer.quantities.at(0) - 1.75 / 4.75);
  EXPECT_GT(error, 1e-6);
  EXPECT_GE(answer.bounds.at(0), error);
  EXPECT_LT(answer.bounds.at(0), 0.2);
}

TEST(ModelFormat3, APulseAndAStableStateAreExact) {
  const online::Model pulse(project / "tests/online/data/format_3_pulse.h5");
  const online::Answer answer = pulse.solve({0.0123}, {true, false, true});
  EXPECT_NEAR(answer.quantities.at(0), 0.0123, 1e-7);
  EXPECT_NEAR(answer.gradient.at(0).at(0), 1, 1e-4);
  EXPECT_NEAR(online::Model(project / "tests/online/data/format_3_root.h5").solve({3.3}).quantities.at(0), 3.3, 1e-8);
}

TEST(ModelFormat1, HasNoVerdictAndRefusesBoundsByName) {
  const online::Model model(linear_file);
  EXPECT_FALSE(model.missed_tolerance());
  EXPECT_EQ(model.verdict(), "");
  EXPECT_TRUE(fails_with("bound", [&] { model.solve({1, 1}, {true, false, false, true}); }));
}

TEST(ModelQueries, BadSamplesAreRefusedOrFlagged) {
  const online::Model model(linear_file);
  EXPECT_TRUE(fails_with("has 2 parameters", [&] { model.solve({1}); }));
  EXPECT_TRUE(fails_with("k_2 is not a finite", [&] { model.solve({1, std::nan("")}); }));
  EXPECT_TRUE(model.covers({0.5, 2}));
  EXPECT_FALSE(model.covers({0.5, 2.1}));
  EXPECT_TRUE(std::isinf(model.solve({-0.1, 1}).error_bound.value())) << "no coercivity, so no bound";
}

TEST(ModelQueries, ThreadsShareOneModel) {
  const online::Model model(nonlinear_file);
  const auto sweep = [&] {
    std::vector<double> results;
    for (int i = 0; i < 200; ++i) {
      const online::Answer answer = model.solve({1 + i / 200.0}, {true, false, true});
      results.insert(results.end(), {answer.quantities[0], answer.gradient[0][0], model.fields({1.5})[0][2]});
    }
    return results;
  };
  std::vector<std::future<std::vector<double>>> threads(4);
  for (auto &thread : threads)
    thread = std::async(std::launch::async, sweep);
  const std::vector<double> expected = sweep();
  for (auto &thread : threads)
    EXPECT_EQ(thread.get(), expected);
}

TEST(ModelQueries, ASolveAllocatesNothing) {
  const std::filesystem::path data = linear_file.parent_path();
  for (const std::filesystem::path &path :
       {linear_file, nonlinear_file, data / "format_3_pulse.h5", data / "format_3_root.h5"}) {
    const ModelFile file(path);
    const Vector sample = file.model.parameters.nominal();
    const long at_start = n_allocations();
    ReducedSolver solver(file.model);
    solver.solve(sample.data(), true);
    solver.solve(sample.data(), true);
    const long before = n_allocations();
    ASSERT_GT(before, at_start);
    solver.solve(sample.data(), true);
    EXPECT_EQ(n_allocations(), before);
  }
}

TEST(ModelFiles, ATruncatedOrForeignFileIsRefused) {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.path / "model.h5";
  const std::string whole = read_file(linear_file);
  for (const std::size_t size : {std::size_t{20}, whole.size() / 2, whole.size() - 1}) {
    write_file(file, whole.substr(0, size));
    EXPECT_TRUE(fails_with("damaged", [&] { online::Model{file}; }));
  }
  for (const char *text : {"", "set Dimension = 2\n"}) {
    write_file(file, text);
    EXPECT_TRUE(fails_with("not a dealrom model", [&] { online::Model{file}; }));
  }
  H5Fclose(H5Fcreate(file.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT));
  EXPECT_TRUE(fails_with("not a dealrom model", [&] { online::Model{file}; }));
  EXPECT_TRUE(fails_with("cannot read", [&] { online::Model{folder.path / "none.h5"}; }));
}

TEST(ModelFormat4, TaggedTermsGiveTheExactAnswer) {
  for (const char *name : {"format_4_points.h5", "format_4_quadratic.h5"}) {
    const online::Answer answer = online::Model(project / "tests/online/data" / name).solve({1.7}, {true, false, true});
    EXPECT_NEAR(answer.quantities.at(0), 1 / 2.7, 1e-7) << name;
    EXPECT_NEAR(answer.gradient.at(0).at(0), -1 / (2.7 * 2.7), 1e-7) << name;
  }
}

TEST(ModelFormat4, ATermOfAnUnknownKindIsRefusedByName) {
  struct Later final : PointTerm {
    explicit Later(const PointTerm &term) : PointTerm(term) {}
    std::string tag() const override { return "memory integral"; }
  };
  const TemporaryFolder folder;
  const ModelFile stored(project / "tests/online/data/format_4_points.h5");
  ReducedModel model = stored.model;
  model.equations.nonlinear = {
      std::make_shared<Later>(dynamic_cast<const PointTerm &>(*model.equations.nonlinear.at(0)))};
  const FieldBasis fields = stored.read_fields();
  write_array_file(folder.path / "model.h5", [&](ArrayFile &arrays) { write_model_file(arrays, model, "", fields); });
  EXPECT_TRUE(fails_with("'memory integral'", [&] { online::Model{folder.path / "model.h5"}; }));
}

TEST(ModelFormat5, StoredHeatTablesAndOutputsGiveTheExactAnswer) {
  const online::Model model(project / "tests/online/data/format_5_stored.h5");
  const online::Answer answer = model.solve({3.75}, {true, false, true});
  EXPECT_NEAR(answer.quantities.at(0), 1.5, 1e-6);
  EXPECT_NEAR(answer.quantities.at(1), 3.75 * 2.25, 1e-5);
  EXPECT_NEAR(answer.gradient.at(0).at(0), 0.25, 1e-6);
  EXPECT_NEAR(answer.gradient.at(1).at(0), 2.25 + 3.75 * 0.75, 1e-5);

  const auto allocations_for = [&](std::size_t n_samples) {
    const std::vector<double> samples(n_samples, 2);
    const long before = n_allocations();
    model.solve_batch(samples.data(), n_samples);
    return n_allocations() - before;
  };
  allocations_for(50);
  EXPECT_EQ(allocations_for(50), allocations_for(4));
}

TEST(ModelFormat7, AWaveAndAHarmonicSolidGiveTheExactAnswer) {
  const online::Model wave(project / "tests/online/data/format_7_wave.h5");
  const online::Answer answer = wave.solve({2}, {true, false, true});
  EXPECT_NEAR(answer.quantities.at(0), std::sin(M_PI / 2 * std::sqrt(2)) / (M_PI * std::sqrt(2)), 1e-6);
  EXPECT_NEAR(answer.quantities.at(1), std::sqrt(2) / 2, 1e-6);
  EXPECT_NEAR(answer.gradient.at(1).at(0), std::sqrt(2) / 8, 1e-6);
  EXPECT_LT(answer.error_bound.value(), 1e-3);

  const online::Model bar(project / "tests/online/data/format_7_harmonic.h5");
  const std::complex<double> k = std::sqrt(0.4 * M_PI * std::complex(0.4 * M_PI, -0.1));
  const std::vector<double> values = bar.solve({0.2}).quantities;
  EXPECT_NEAR(values.at(0), std::abs(std::tan(k) / k), 1e-5);
  EXPECT_NEAR(values.at(1), std::arg(std::tan(k) / k) * 180 / M_PI, 1e-4);
  const TemporaryFolder folder;
  bar.write_fields({0.2}, folder.path);
  EXPECT_NE(read_file(folder.path / "fields-0000.vtu").find("sxx_imag"), std::string::npos);
}

TEST(ModelFormat8, AMovingShapeGivesTheExactAnswerAndRefusesAFold) {
  const online::Model block(project / "tests/online/data/format_8_shape.h5");
  const online::Answer answer = block.solve({1.7, 0.2}, {true, false, true, true});
  EXPECT_NEAR(answer.quantities.at(0), 1.7, 1e-10);
  EXPECT_NEAR(answer.gradient.at(0).at(0), 1, 1e-9);
  EXPECT_LT(answer.error_bound.value(), 1e-7);
  const std::vector<double> nodes = block.nodes_at({1.7, 0.2});
  EXPECT_NEAR(nodes.rbegin()[2], 1.7, 1e-14);
  EXPECT_NEAR(nodes.rbegin()[1], 1.2, 1e-14);
  EXPECT_EQ(block.nodes(), block.nodes_at(block.nominal_sample()));
  EXPECT_EQ(online::Model::unpack(block.pack()).nodes_at({1.7, 0.2}), nodes);

  const std::vector<double> samples{3, 0, -1, 0.1, 1, 0.1};
  const online::Answers all = block.solve_batch(samples.data(), 3);
  ASSERT_EQ(all.failures.size(), 1);
  EXPECT_NE(all.failures.at(1).find("at L = -1, s = 0.1 the mesh folds"), std::string::npos);
  EXPECT_TRUE(std::isnan(all.quantities[1]));
  EXPECT_NEAR(all.quantities[0], 3, 1e-9);
}

TEST(ModelFormat10, AFlowInTimeGivesItsPressure) {
  const online::Model pipe(project / "tests/online/data/format_10_surge.h5");
  const online::Answer answer = pipe.solve({1.5}, {true, true, true});
  ASSERT_EQ(answer.history.size(), 11);
  for (int level = 0; level <= 10; ++level)
    EXPECT_NEAR(answer.history[level].at(0), 3000, 1e-3) << level;
  EXPECT_NEAR(answer.gradient.at(0).at(0), 2000, 1e-3);
}

TEST(ModelFiles, ANewerFileIsRefused) {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.path / "model.h5";
  write_file(file, read_file(linear_file));
  const hid_t id = H5Fopen(file.c_str(), H5F_ACC_RDWR, H5P_DEFAULT);
  const hid_t attribute = H5Aopen(id, "dealrom_format", H5P_DEFAULT);
  const int version = model_format_version + 1;
  H5Awrite(attribute, H5T_NATIVE_INT, &version);
  H5Aclose(attribute);
  H5Fclose(id);
  EXPECT_TRUE(fails_with("Use a newer dealrom", [&] { online::Model{file}; }));
}

TEST(ModelFiles, AnAlteredByteIsRefusedOrHarmless) {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.path / "model.h5";
  const std::string whole = read_file(linear_file);
  const auto everything = [](const online::Model &model) {
    const online::Answer answer = model.solve({0.7, 1.1});
    return std::tuple{answer.quantities, answer.error_bound, model.fields({0.7, 1.1}), model.nodes(), model.info()};
  };
  const auto expected = everything(online::Model(linear_file));
  int n_refused = 0;
  for (std::size_t position = 0; position < whole.size(); position += 37) {
    std::string altered = whole;
    altered[position] ^= 0x10;
    std::ofstream(file, std::ios::binary) << altered;
    try {
      ASSERT_EQ(everything(online::Model(file)), expected) << position;
    } catch (const InputError &) {
      ++n_refused;
    }
  }
  EXPECT_GT(n_refused, static_cast<int>(whole.size() / 37 / 2));
}

TEST(ModelFiles, TheBasisIsReadOnlyForFields) {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.path / "model.h5";
  std::string bytes = read_file(linear_file);
  const Matrix basis = ModelFile(linear_file).read_fields().vectors;
  const std::size_t position = bytes.find(std::string(reinterpret_cast<const char *>(basis.data()), 64));
  ASSERT_NE(position, std::string::npos);
  bytes[position + 20] ^= 1;
  write_file(file, bytes);
  const online::Model model(file);
  EXPECT_NEAR(model.solve({1, 1}).quantities[0], 0.5, 1e-12);
  EXPECT_TRUE(fails_with("checksum of 'fields.basis'", [&] { model.fields({1, 1}); }));
}

TEST(ModelFiles, OpeningOneLeavesTheHostsHdf5AsItWas) {
  const H5E_auto2_t printer = [](hid_t, void *n_calls) { return ++*static_cast<int *>(n_calls) * 0; };
  H5E_auto2_t before = nullptr;
  void *data = nullptr;
  H5Eget_auto2(H5E_DEFAULT, &before, &data);
  int n_calls = 0;
  H5Eset_auto2(H5E_DEFAULT, printer, &n_calls);
  const hid_t own = H5Fopen(linear_file.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  EXPECT_EQ(online::Model(linear_file).nodes().size(), 51U);
  EXPECT_THROW(online::Model::unpack("no model"), InputError);
  EXPECT_EQ(H5Fget_obj_count(H5F_OBJ_ALL, H5F_OBJ_ALL), 1);
  EXPECT_EQ(n_calls, 0);
  H5Fclose(own);
  H5Fclose(own);
  EXPECT_EQ(n_calls, 1);
  H5Eset_auto2(H5E_DEFAULT, before, data);
}

TEST(ModelFiles, EveryStoredOneIsTheSameWhenPacked) {
  plugin::load(BUILD_FOLDER "/libconduction.so");
  plugin::load(BUILD_FOLDER "/libextensions.so");
  const auto everything = [](const online::Model &model) {
    const std::vector<double> sample = model.nominal_sample();
    const online::Answer answer = model.solve(sample, {true, true, true, model.has_quantity_bounds()});
    return std::tuple{answer.history,      answer.gradient,        answer.bounds,
                      answer.error_bound,  answer.error_indicator, model.fields(sample),
                      model.cells().nodes, model.info(),           model.parameter_file()};
  };
  int n_models = 0;
  for (const auto &file : std::filesystem::directory_iterator(linear_file.parent_path()))
    if (file.path().extension() == ".h5") {
      const online::Model model(file);
      EXPECT_EQ(everything(online::Model::unpack(online::Model::unpack(model.pack()).pack())), everything(model))
          << file;
      // As a large one is packed, with its fields left in the file.
      EXPECT_EQ(everything(online::Model::unpack(ModelFile(file).pack(nullptr))), everything(model)) << file;
      ++n_models;
    }
  EXPECT_GT(n_models, 10);
}

TEST(ModelFiles, AFailedWriteLeavesTheOldFile) {
  const TemporaryFolder folder;
  const std::filesystem::path file = folder.path / "model.h5";
  write_file(file, "old");
  EXPECT_TRUE(fails_with<ComputationError>("cannot write", [&] {
    replace_file(file, [](const std::filesystem::path &partial) { return !(std::ofstream(partial) << "half"); });
  }));
  EXPECT_EQ(read_file(file), "old");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path), {}), 1);
}

} // namespace
} // namespace dealrom::testing
