#include "support/case.h"

#include "fe/sorted_mesh.h"
#include "input/input_reader.h"
#include "online/file/model_file.h"
#include "online/reduced_solver.h"

namespace dealrom::testing {
namespace {

nlohmann::ordered_json::json_pointer pointer_to(std::string key) {
  std::replace(key.begin(), key.end(), '.', '/');
  return nlohmann::ordered_json::json_pointer("/" + key);
}

} // namespace

Case::Case(const std::string &example, const Settings &settings, MPI_Comm comm)
    : input(example.empty() ? read_parameter_text("", "case.prm")
                            : read_parameter_file(project / "prm" / (example + ".prm"))) {
  apply_override(input, "Frames = 0");
  apply_override(input, "Reduction/Check resolution = false");
  for (const std::string &setting : settings)
    apply_override(input, setting);
  study.emplace(input, OutputFolder{folder.path, {}}, Communicator(comm), log, true);
}

bool Case::has(const std::string &key) {
  if (summary.is_null())
    summary = study->run();
  return summary.contains(pointer_to(key));
}

const nlohmann::ordered_json &Case::at(const std::string &key) {
  if (!has(key))
    throw std::out_of_range("no " + key + " in " + summary.dump());
  return summary.at(pointer_to(key));
}

bool Case::warned_of(const std::string &part) const {
  return join(log.warnings()).find(part) != std::string::npos;
}

online::Model Case::saved_model() {
  return online::Model(model_path());
}

std::filesystem::path Case::model_path() {
  has("status");
  return folder.path / "model.h5";
}

void expect_gradients_match_differences(const online::Model &model, double share) {
  const std::vector<double> sample = model.nominal_sample();
  const online::Answer answer = model.solve(sample, {false, false, true});
  for (std::size_t p = 0; p < sample.size(); ++p) {
    std::vector<double> above = sample;
    std::vector<double> below = sample;
    above[p] *= 1 + 1e-4;
    below[p] *= 1 - 1e-4;
    const std::array<std::vector<double>, 2> sides{model.solve(above).quantities, model.solve(below).quantities};
    for (std::size_t q = 0; q < answer.quantities.size(); ++q) {
      const double slope = (sides[0][q] - sides[1][q]) / (above[p] - below[p]);
      EXPECT_NEAR(answer.gradient[q][p], slope,
                  share * (std::abs(slope) + 1e-3 * std::abs(answer.quantities[q] / sample[p])))
          << model.quantity_names()[q] << " in " << model.parameters()[p].name;
    }
  }
}

void expect_same_on_two_ranks(const std::string &example, const Settings &settings, double agreement) {
  SCOPED_TRACE(example + ": " + join(settings));
  const Communicator world(MPI_COMM_WORLD);
  ASSERT_EQ(world.size(), 2) << "run this suite under mpirun -np 2";
  Case together(example, settings, MPI_COMM_WORLD);
  Case alone(example, settings);
  EXPECT_EQ(together["ranks"], 2);
  for (const char *key : {"status", "full.unknowns", "reduced.size"})
    EXPECT_EQ(together.at(key), alone.at(key)) << key;
  for (const char *side : {"full.quantities", "reduced.quantities"})
    for (const auto &item : alone.at(side).items())
      EXPECT_WITHIN(together[concat(side, ".", item.key())], item.value().get<double>(), agreement) << side;
  EXPECT_NEAR(together.error(), alone.error(), agreement);
  if (world.rank() != 0)
    return;

  const online::Model a = together.saved_model();
  const online::Model b = alone.saved_model();
  const auto distance = [](const std::vector<double> &x, const std::vector<double> &y) {
    return (Vector::Map(x.data(), count(x)) - Vector::Map(y.data(), count(y))).norm() /
           Vector::Map(y.data(), count(y)).norm();
  };
  std::mt19937_64 generator(14);
  const Vector values = ParameterSpace{alone.full_model().parameters.own()}.random_sample(generator);
  const std::vector<double> sample(values.begin(), values.end());
  EXPECT_LT(distance(a.nodes(), b.nodes()), 1e-14);
  EXPECT_LT(distance(a.fields(sample)[0], b.fields(sample)[0]), agreement);
  EXPECT_LT(distance(a.solve(sample).quantities, b.solve(sample).quantities), agreement);
  EXPECT_NEAR(a.solve(sample).error_bound.value_or(0), b.solve(sample).error_bound.value_or(0), agreement);
}

struct TrueError::Saved {
  Saved(const std::filesystem::path &path, const Space &space) : file(path), solver(file.model) {
    // The file's nodes are sorted. Sorting their numbers shows how.
    const Index n = space.layout().n_owned();
    const Vector numbers = SortedMesh(space).sort(Vector::LinSpaced(n, 0, static_cast<double>(n - 1)), 1);
    const Matrix sorted = file.read_fields().vectors;
    basis.resizeLike(sorted);
    for (Index i = 0; i < sorted.rows(); ++i)
      basis.row(i / n * n + std::lround(numbers[i % n])) = sorted.row(i);
  }
  ModelFile file;
  ReducedSolver solver;
  Matrix basis;
};

TrueError::TrueError(Case &run)
    : model(run.full_model()), solver(model, run.log),
      saved(std::make_shared<Saved>(run.model_path(), *model.discretisation->shown)) {}

Matrix TrueError::full_states(const Vector &sample) {
  Matrix full(model.size(), model.time.n_levels());
  solver.run(sample, [&](int level, const ConstMatrixRef &states) { full.middleCols(level, states.cols()) = states; });
  return full;
}

Matrix TrueError::reduced_at_nodes(const Vector &sample) {
  return product(saved->basis, saved->solver.trajectory(sample));
}

double TrueError::operator()(const Vector &sample) {
  const Index n_measured = model.n_primal_rows();
  Matrix reduced = Matrix::Zero(model.size(), model.time.n_levels());
  reduced.topRows(n_measured) = reduced_at_nodes(sample).topRows(n_measured);
  const auto largest_norm = [&](const Matrix &states) {
    return std::sqrt(
        states.cwiseProduct(model.weigh(InnerProduct::l2, states)).topRows(n_measured).colwise().sum().maxCoeff());
  };
  const Matrix full = full_states(sample);
  return largest_norm(reduced - full) / largest_norm(full);
}

} // namespace dealrom::testing
