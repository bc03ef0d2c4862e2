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
  explicit Cholmod(bool refactorises) {
    cholmod_start(&common);
    // Each small block costs a few OpenMP regions. With larger ones a 2D factorisation is a third quicker, and its
    // factor a quarter larger.
    if (refactorises) {
      std::copy_n(std::array{16, 32, 64}.begin(), 3, common.nrelax);
      common.zrelax[1] = 0.2;
    }
    common.print = 0;
    common.final_ll = 1;
    common.quick_return_if_not_posdef = 1;
  }
  ~Cholmod() override {
    release();
    cholmod_free_factor(&analysis, &common);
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
    if (!same_pattern || lower != nullptr)
      release();
    if (!same_pattern || analysis == nullptr) {
      cholmod_free_factor(&analysis, &common);
      analysis = cholmod_analyze(&view, &common);
    }
    if (factor == nullptr && analysis != nullptr)
      factor = cholmod_copy_factor(analysis, &common);
    n_solved = 0;
    const OneThread one_thread;
    return factor != nullptr && cholmod_factorize(&view, factor, &common) != 0 && common.status != CHOLMOD_NOT_POSDEF;
  }

  bool solve(MatrixRef block, double /*tolerance*/) override {
    // Taking the factor out costs about as much as two of CHOLMOD's own solves.
    constexpr Index few_solves = 3;
    if ((n_solved += block.cols()) <= few_solves)
      return apply(CHOLMOD_A, block);
    if (!substitution && !take_factor(block.rows()))
      return false;
    substitution->solve(block);
    return true;
  }

private:
  bool take_factor(Index size) {
    Vector order = Vector::LinSpaced(size, 0, static_cast<double>(size - 1));
    if (!apply(CHOLMOD_P, order) || (lower = cholmod_factor_to_sparse(factor, &common)) == nullptr)
      return false;
    order = order.array().round();
    substitution.emplace(static_cast<const int *>(lower->p), static_cast<const int *>(lower->i),
                         static_cast<const double *>(lower->x), std::vector<int>(order.begin(), order.end()));
    lower->i = cholmod_free(lower->nzmax, sizeof(int), lower->i, &common);
    release_factor();
    return true;
  }

  void release_factor() {
    for (cholmod_dense **work : {&solution, &y, &e})
      cholmod_free_dense(work, &common);
    cholmod_free_factor(&factor, &common);
  }

  void release() {
    release_factor();
    substitution.reset();
    cholmod_free_sparse(&lower, &common);
  }

  bool apply(int system, MatrixRef block) {
    cholmod_dense view{};
    view.nrow = block.rows();
    view.ncol = block.cols();
    view.d = block.outerStride();
    view.nzmax = view.d * view.ncol;
    view.x = block.data();
    view.xtype = CHOLMOD_REAL;
    if (cholmod_solve2(system, factor, &view, nullptr, &solution, nullptr, &y, &e, &common) == 0)
      return false;
    block = Matrix::Map(static_cast<const double *>(solution->x), block.rows(), block.cols());
    return true;
  }

  cholmod_common common{};
  cholmod_factor *analysis = nullptr, *factor = nullptr;
  Index n_solved = 0;
  cholmod_sparse *lower = nullptr;
  std::optional<Substitution> substitution;
  cholmod_dense *solution = nullptr, *y = nullptr, *e = nullptr;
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

std::unique_ptr<SolverBackend> make_cholmod(bool refactorises) {
  return std::make_unique<Cholmod>(refactorises);
}
std::unique_ptr<SolverBackend> make_umfpack(bool diagonal_pivots) {
  return std::make_unique<Umfpack>(false, diagonal_pivots);
}
std::unique_ptr<SolverBackend> make_complex_umfpack() {
  return std::make_unique<Umfpack>(true, false);
}

} // namespace dealrom
