#include "algebra/nested_dissection.h"
#include "algebra/solver_backend.h"

#include "algebra/substitution.h"

#include <cholmod.h>
#include <umfpack.h>

#include <array>

#include <dlfcn.h>

namespace dealrom {
namespace {

/// CHOLMOD may ask OpenMP for four threads, which only spin when each core has a rank. While this lives it gets one.
class OneThread {
public:
  OneThread() {
    if (get != nullptr && set != nullptr) {
      levels = get();
      set(0);
    }
  }
  ~OneThread() {
    if (levels >= 0)
      set(levels);
  }
  OneThread(const OneThread &) = delete;
  OneThread &operator=(const OneThread &) = delete;

private:
  static inline const auto get = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "omp_get_max_active_levels"));
  static inline const auto set = reinterpret_cast<void (*)(int)>(dlsym(RTLD_DEFAULT, "omp_set_max_active_levels"));
  int levels = -1;
};

/// Rows are read as columns, which changes nothing for a symmetric matrix.
class Cholmod final : public SolverBackend {
public:
  explicit Cholmod(CholeskyUse use) : positions(std::move(use.positions)) {
    cholmod_start(&common);
    // Each small block costs a few OpenMP regions. With larger ones a 2D factorisation is a third quicker, and its
    // factor a quarter larger.
    if (use.refactorises) {
      std::copy_n(std::array{16, 32, 64}.begin(), 3, common.nrelax);
      common.zrelax[1] = 0.2;
    }
    // Its list begins with the given order and that of least degree.
    if (!use.repays_metis)
      common.nmethods = 2;
    common.print = 0;
    common.final_ll = 1;
    common.quick_return_if_not_posdef = 1;
  }
  ~Cholmod() override {
    cholmod_free_factor(&factor, &common);
    cholmod_finish(&common);
  }
  Cholmod(const Cholmod &) = delete;
  Cholmod &operator=(const Cholmod &) = delete;

  bool prepare(const SparseMatrix &matrix, bool same_pattern) override {
    Csr &a = const_cast<Csr &>(matrix.entries);
    cholmod_sparse view{};
    view.nrow = view.ncol = a.rows();
    view.nzmax = a.nonZeros();
    view.p = a.outerIndexPtr();
    view.i = a.innerIndexPtr();
    view.x = a.valuePtr();
    view.stype = view.sorted = view.packed = 1;
    view.xtype = CHOLMOD_REAL;
    substitution.reset();
    if (!same_pattern || factor == nullptr) {
      cholmod_free_factor(&factor, &common);
      std::vector<int> order = positions.rows() > 0 ? nested_dissection(a, positions) : std::vector<int>();
      factor = cholmod_analyze_p(&view, order.empty() ? nullptr : order.data(), nullptr, 0, &common);
    }
    const OneThread one_thread;
    return factor != nullptr && cholmod_factorize(&view, factor, &common) != 0 && common.status != CHOLMOD_NOT_POSDEF;
  }

  bool solve(MatrixRef block, double tolerance) override {
    if (!substitution)
      read_factor();
    substitution->solve(block, tolerance);
    return true;
  }

private:
  void read_factor() {
    DEALROM_ASSERT(factor->is_ll);
    const auto at = [](const void *array, std::size_t i) { return static_cast<const int *>(array) + i; };
    substitution.emplace(static_cast<const double *>(factor->x), at(factor->Perm, 0));
    for (std::size_t j = 0; j < factor->n && factor->is_super == 0; ++j)
      substitution->add_column(*at(factor->p, j), at(factor->i, *at(factor->p, j)), *at(factor->nz, j));
    for (std::size_t k = 0; k < factor->nsuper && factor->is_super != 0; ++k) {
      const int n_rows = *at(factor->pi, k + 1) - *at(factor->pi, k);
      for (int j = 0; j < *at(factor->super, k + 1) - *at(factor->super, k); ++j)
        substitution->add_column(*at(factor->px, k) + j * (n_rows + 1), at(factor->s, *at(factor->pi, k) + j),
                                 n_rows - j);
    }
  }

  const Matrix positions;
  cholmod_common common{};
  cholmod_factor *factor = nullptr;
  std::optional<Substitution> substitution;
};

/// Rows are read as columns, so it solves with the transpose. The routines with long indices are not held to 2 GB.
class Umfpack final : public SolverBackend {
public:
  Umfpack(bool complex, bool diagonal_pivots) : complex(complex) {
    umfpack_dl_defaults(control.data());
    control[UMFPACK_IRSTEP] = 0;
    if (diagonal_pivots)
      control[UMFPACK_SYM_PIVOT_TOLERANCE] = 0;
    control[UMFPACK_STRATEGY] = UMFPACK_STRATEGY_SYMMETRIC;
    control[UMFPACK_ORDERING] = UMFPACK_ORDERING_CHOLMOD;
  }
  ~Umfpack() override { release(true); }
  Umfpack(const Umfpack &) = delete;
  Umfpack &operator=(const Umfpack &) = delete;

  bool prepare(const SparseMatrix &matrix, bool same_pattern) override {
    release(!same_pattern);
    const Index n = matrix.entries.rows() / (complex ? 2 : 1);
    Csr real = matrix.entries.topLeftCorner(n, n);
    Csr imaginary;
    if (complex) {
      imaginary = matrix.entries.bottomLeftCorner(n, n);
      real += 0.0 * imaginary;
      imaginary += 0.0 * real;
    }
    const std::vector<SuiteSparse_long> starts(real.outerIndexPtr(), real.outerIndexPtr() + n + 1);
    const std::vector<SuiteSparse_long> indices(real.innerIndexPtr(), real.innerIndexPtr() + real.nonZeros());
    const auto *p = starts.data();
    const auto *i = indices.data();
    const double *x = real.valuePtr();
    const double *z = imaginary.valuePtr();
    if (symbolic == nullptr && (complex ? umfpack_zl_symbolic(n, n, p, i, x, z, &symbolic, control.data(), nullptr)
                                        : umfpack_dl_symbolic(n, n, p, i, x, &symbolic, control.data(), nullptr)) != 0)
      return false;
    return (complex ? umfpack_zl_numeric(p, i, x, z, symbolic, &numeric, control.data(), nullptr)
                    : umfpack_dl_numeric(p, i, x, symbolic, &numeric, control.data(), nullptr)) == UMFPACK_OK;
  }

  bool solve(MatrixRef block, double /*tolerance*/) override {
    const Index half = block.rows() / 2;
    for (Index j = 0; j < block.cols(); ++j) {
      right_side = block.col(j);
      const double *b = right_side.data();
      double *x = block.col(j).data();
      if ((complex
               ? umfpack_zl_solve(UMFPACK_Aat, nullptr, nullptr, nullptr, nullptr, x, x + half, b, b + half, numeric,
                                  control.data(), nullptr)
               : umfpack_dl_solve(UMFPACK_At, nullptr, nullptr, nullptr, x, b, numeric, control.data(), nullptr)) != 0)
        return false;
    }
    return true;
  }

private:
  void release(bool all) {
    complex ? umfpack_zl_free_numeric(&numeric) : umfpack_dl_free_numeric(&numeric);
    if (all)
      complex ? umfpack_zl_free_symbolic(&symbolic) : umfpack_dl_free_symbolic(&symbolic);
  }

  bool complex;
  std::array<double, UMFPACK_CONTROL> control{};
  void *symbolic = nullptr, *numeric = nullptr;
  Vector right_side;
};

} // namespace

std::unique_ptr<SolverBackend> make_cholmod(CholeskyUse use) {
  return std::make_unique<Cholmod>(std::move(use));
}
std::unique_ptr<SolverBackend> make_umfpack(bool diagonal_pivots) {
  return std::make_unique<Umfpack>(false, diagonal_pivots);
}
std::unique_ptr<SolverBackend> make_complex_umfpack() {
  return std::make_unique<Umfpack>(true, false);
}

} // namespace dealrom
