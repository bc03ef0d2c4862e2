#include "support/nonlocal_form.h"

#include "support/helpers.h"

namespace dealrom::testing {
namespace {

void jitter(NonlocalForm &form, int n_cells) {
  std::mt19937_64 generator(3);
  const int dim = form.mesh.dimension();
  form.mesh.points.topRows(dim) += 0.15 / n_cells * random_matrix(dim, form.mesh.points.cols(), generator);
}

TEST(NonlocalMatrix, TheEnergiesOfX) {
  for (const auto &[n_cells, expected] : {std::pair{10, 2.51593212}, {20, 2.53479366}, {40, 2.53907125}}) {
    const NonlocalForm form(2, n_cells, "4/(pi*delta^4)");
    double energy = 0;
    form.assemble(false, [&](int node, const std::vector<int> &columns, const Vector &values) {
      for (const int column : columns)
        energy += form.mesh.points(0, node) * values[column] * form.mesh.points(0, column);
    });
    EXPECT_NEAR(energy, expected, 1e-8);
  }
}

TEST(NonlocalMatrix, SymmetryAndRowSumsOnJitteredMeshes) {
  std::mt19937_64 generator(8);
  for (const int dim : {1, 2, 3})
    for (const auto &[kernel, ball] : {std::pair{"constant", "no caps"},
                                       {"constant", "barycentre"},
                                       {"1 - r/delta", "no caps"},
                                       {"peridynamic", "no caps"},
                                       {"peridynamic", "barycentre"}}) {
      SCOPED_TRACE(concat(dim, "D, ", kernel, ", ", ball));
      NonlocalForm form(dim, 10, kernel, ball);
      if (dim == 3)
        form.mesh = nonlocal::uniform_mesh({0, 0, 0}, {0.2, 0.2, 0.2}, {3, 2, 2});
      jitter(form, 10);
      Matrix matrix(form.mesh.points.cols(), form.mesh.points.cols());
      form.assemble(false,
                    [&](int node, const std::vector<int> &, const Vector &values) { matrix.row(node) = values; });
      const double size = matrix.maxCoeff();
      EXPECT_LT((matrix - matrix.transpose()).cwiseAbs().maxCoeff(), 1e-12 * size);
      EXPECT_LT(matrix.rowwise().sum().cwiseAbs().maxCoeff(), 1e-12 * size);
      const Vector v = random_matrix(matrix.rows(), 1, generator);
      EXPECT_GT(v.dot(matrix * v), 0);
    }
}

TEST(NonlocalMatrix, BothBallsTendToTheTrueOne) {
  // On the whole space the row of a node takes x² to −2 ∫ φ, for every kernel that is scaled to the Laplacian.
  const auto miss = [](int dim, int n_cells, const char *kernel, const char *ball) {
    NonlocalForm form(dim, 5, kernel, ball);
    const int reach = n_cells * 2 / 5 + 1;
    const double h = 1.0 / n_cells;
    form.mesh = nonlocal::uniform_mesh(std::vector(dim, -reach * h), std::vector(dim, h), std::vector(dim, 2 * reach));
    double sum = 0;
    nonlocal::FormRows(form.mesh, form.kernel, *form.ball)
        .assemble({static_cast<int>(form.mesh.points.cols() / 2)},
                  [&](int, const std::vector<int> &, const Vector &values) {
                    sum = values.dot(form.mesh.points.row(0).cwiseAbs2());
                  });
    return std::abs(sum / (2 * std::pow(h, dim)) + 1);
  };
  for (const char *kernel : {"constant", "peridynamic"}) {
    EXPECT_LT(miss(1, 10, kernel, "no caps"), 1e-6) << kernel;
    for (const int dim : {2, 3}) {
      EXPECT_NEAR(std::log2(miss(dim, 15, kernel, "no caps") / miss(dim, 30, kernel, "no caps")), 2, 0.15)
          << dim << kernel;
      EXPECT_LT(miss(dim, 30, kernel, "barycentre"), 0.01) << dim << kernel;
    }
  }
}

} // namespace
} // namespace dealrom::testing
