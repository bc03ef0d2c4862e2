#include "online/gradient/gradients.h"
#include "online/gradient/tangent_model.h"
#include "support/random_model.h"

namespace dealrom::testing {
namespace {

TEST(Adjoints, AgreeWithTangentModelsAndWithDifferences) {
  for_random_models([](const ReducedModel &model) {
    ASSERT_TRUE(Adjoint::suits(model));
    Adjoint adjoint(model);
    ReducedSolver solver(model);
    const auto quantities_at = [&](const Vector &sample) {
      const auto start = [&](int level, const Vector &state) { level == 0 ? adjoint.start(state) : void(); };
      solver.solve(sample.data(), false, start, &adjoint);
      return Vector(solver.quantities());
    };
    // The first run must leave nothing behind.
    for (const Vector &sample : {Vector(Eigen::Vector3d(1.3, 0.6, 1)), Vector(Eigen::Vector3d(0.9, 1.2, 0.7))}) {
      quantities_at(sample);
      const Matrix gradients = adjoint.gradients(sample.data());
      for (int p = 0; p < 3; ++p) {
        const ReducedModel tangent = tangent_model(model, p);
        ReducedSolver slopes(tangent);
        slopes.solve(sample.data(), false);
        const Vector found = gradients.row(p);
        EXPECT_LT((found - slopes.quantities()).norm(), 1e-9 * found.norm()) << p;
        const Vector step = 1e-5 * Vector::Unit(3, p);
        const Vector differences = (quantities_at(sample + step) - quantities_at(sample - step)) / 2e-5;
        EXPECT_LT((found - differences).norm(), 1e-6 * found.norm()) << p;
      }
    }
  });
}

TEST(Adjoints, LeaveSchemesOfSeveralStagesToTangentModels) {
  std::mt19937_64 generator(2);
  const ReducedModel model = random_model({0.4, 5, Scheme::cg2}, nonlinear, generator);
  EXPECT_FALSE(Adjoint::suits(model));
  TangentModels tangents(model);
  ReducedSolver solver(model);
  Vector sample = Vector::Ones(3);
  const Matrix gradients = Gradients(model, tangents).find(sample.data(), solver.solve(sample.data(), false));
  const double before = solver.quantities()[0];
  sample[1] += 1e-7;
  solver.solve(sample.data(), false);
  EXPECT_WITHIN(gradients(1, 0), (solver.quantities()[0] - before) / 1e-7, 1e-4);
}

} // namespace
} // namespace dealrom::testing
