#include "problems/own_program/worker_terms.h"

#include "algebra/dense.h"
#include "forms/row_functions.h"
#include "online/terms/program_term.h"

namespace dealrom::given {

namespace {

/// The term at some places of each rank, for states in the span of a basis. It has no weights yet.
std::shared_ptr<ProgramTerm> term_at(const BoundProgram &program, const std::vector<Index> &places,
                                     const ConstMatrixRef &basis) {
  const PlaceList &list = program.workers->list;
  const Communicator &comm = program.workers->comm;
  Matrix keys(count(places), 2);
  for (int k = 0; k < count(places); ++k)
    keys.row(k) << list.keys[places[k]].first, list.keys[places[k]].second;
  auto term = std::make_shared<ProgramTerm>();
  term->program = program.workers;
  term->keys = comm.gather(keys, true).transpose().cast<int>();
  term->places = comm.gather(list.centres(places, Eigen::all), true);
  term->values = comm.gather(program.map->gather(places, basis), true);
  return term;
}

/// One function for each entry of the local results, all on the same places.
class PlaceFunctions : public Term::Functions {
public:
  PlaceFunctions(const BoundProgram &program, std::string its_quantity)
      : program(program), quantity(std::move(its_quantity)), places(quantity.empty() ? program.places : program.cells) {
    const PlaceList &all = program.workers->list;
    const Communicator &comm = program.workers->comm;
    const Vector preference = tie_breakers(comm, all.centres(places, Eigen::all));
    const auto n_places = static_cast<Index>(comm.sum(count(places)));
    for (Index i = 0; i < (quantity.empty() ? all.dofs.rows() : 1); ++i)
      list.push_back({all.shape_fields[i % count(all.shape_fields)], preference, n_places});
  }

  std::vector<Vector> values(const Rate &at, const Vector &sample) final {
    const Matrix results =
        program.evaluate(quantity, at.time, sample, Vector::Map(at.state, program.statement.space.n_owned()));
    if (program.workers->comm.any(!results.allFinite()))
      throw ComputationError("a worker gives a value that is not finite (NaN or infinity).");
    return {results.rowwise().begin(), results.rowwise().end()};
  }

  /// All functions have the same rows.
  ReducedTerms reduce(const std::vector<Rows> &rows, const std::vector<Matrix> &weights,
                      const ConstMatrixRef &basis) const final {
    if (rows[0].empty())
      return {};
    std::vector<Index> mine;
    Matrix joined(weights[0].rows(), Index{count(list)} * count(rows[0]));
    Index column = 0;
    for (int rank = 0; rank < program.workers->n_ranks; ++rank)
      for (int p = 0; p < count(rows[0]); ++p) {
        if (rows[0][p].rank != rank)
          continue;
        if (rank == program.workers->rank)
          mine.push_back(places[rows[0][p].index]);
        for (const Matrix &of_function : weights)
          joined.col(column++) = of_function.col(p);
      }
    const std::shared_ptr<ProgramTerm> term = term_at(program, mine, basis);
    term->quantity = quantity;
    term->linear.setZero(joined.rows(), basis.cols());
    term->weights = std::move(joined);
    return {term};
  }

protected:
  const BoundProgram &program;
  const std::string quantity;
  const std::vector<Index> &places;
};

class LocalResiduals final : public PlaceFunctions {
public:
  explicit LocalResiduals(const BoundProgram &program) : PlaceFunctions(program, "") {}
  Vector dual(int k, const ConstVectorRef &values) const override {
    return program.map->scatter(places, values.transpose(), k);
  }
  Vector tested(int k, const ConstVectorRef &state) const override {
    return program.map->gather_entry(places, k, state);
  }
};

/// A quantity is a term's product with a vector. That is all ones here, so any row may take a cell's value.
class CellValues final : public PlaceFunctions {
public:
  using PlaceFunctions::PlaceFunctions;
  Vector dual(int /*k*/, const ConstVectorRef &values) const override {
    Vector rows = Vector::Zero(program.statement.space.n_owned());
    for (Index c = 0; c < values.size(); ++c)
      rows[c % rows.size()] += values[c];
    return rows;
  }
  Vector tested(int /*k*/, const ConstVectorRef &state) const override {
    return Vector::NullaryExpr(count(places), [&](Index c) { return state[c % state.size()]; });
  }
};

class FunctionalTerm final : public Term {
public:
  FunctionalTerm(const BoundProgram &program, const std::string &name)
      : program(program), name(name), cells(program, name) {}
  Traits traits() const override { return {}; }
  void add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) override {
    result += cells.dual(0, program.evaluate(name, time, sample, state).transpose());
  }
  void add_jacobian(double /*time*/, const Vector & /*sample*/, const ConstVectorRef & /*state*/,
                    Linearisation /*linearisation*/, SparseMatrix & /*matrix*/) override {
    throw std::logic_error("a quantity has no Jacobian");
  }
  std::unique_ptr<Functions> functions(bool /*at_nodes*/) override { return std::make_unique<CellValues>(cells); }

private:
  const BoundProgram &program;
  const std::string name;
  const CellValues cells;
};

/// So nearly that a solver for symmetric matrices serves Newton's method, whatever the fields' units.
bool is_symmetric(const Matrix &local) {
  const Vector sizes = local.cwiseAbs().rowwise().maxCoeff().cwiseSqrt();
  for (Index j = 0; j < local.cols(); ++j)
    for (Index i = 0; i < j; ++i)
      if (std::abs(local(i, j) - local(j, i)) > 1e-6 * sizes[i] * sizes[j])
        return false;
  return true;
}

} // namespace

class WorkerTerm::SampledRows final : public RowFunctions {
public:
  SampledRows(WorkerTerm &term, const GivenSpace &space)
      : RowFunctions(term, *term.program.discretisation, 0, count(space.fields), space.free, true,
                     1 + 1e-4 * space.noise(0).array().abs()),
        term(term) {}

private:
  /// The rows and their weights are test vectors, and the sample mesh is where those do not vanish.
  ReducedTerms reduce_rows(Rows rows, Matrix weights, const ConstMatrixRef &basis) const override {
    const BoundProgram &program = term.program;
    const Communicator &comm = program.workers->comm;
    Matrix tests = Matrix::Zero(basis.rows(), weights.rows());
    Vector marks = Vector::Zero(basis.rows());
    for (int k = 0; k < count(rows); ++k)
      if (rows[k].rank == comm.rank()) {
        tests.row(rows[k].index) += weights.col(k);
        // Irregular, so that a hanging node's do not cancel.
        marks[rows[k].index] = std::sqrt(k + M_PI);
      }
    const Matrix reached = program.map->solutions(program.places, marks);
    std::vector<Index> places;
    for (Index p = 0; p < reached.cols(); ++p)
      if (!reached.col(p).isZero(0))
        places.push_back(program.places[p]);
    const std::shared_ptr<ProgramTerm> reduced = term_at(program, places, basis);
    reduced->weights = comm.gather(program.map->gather(places, tests), true).transpose();
    reduced->linear = -inner_products(comm, tests, *term.subtracted * basis);
    return reduced->n_points() > 0 ? ReducedTerms{reduced} : ReducedTerms{};
  }

  const WorkerTerm &term;
};

Term::Traits WorkerTerm::traits() const {
  Traits result;
  result.symmetric = symmetric;
  result.assembled = subtracted.has_value();
  result.principal = true;
  return result;
}

void WorkerTerm::add_residual(double time, const Vector &sample, const ConstVectorRef &state, VectorRef result) {
  result += program.map->scatter(program.places, program.evaluate("", time, sample, state));
  if (subtracted)
    subtracted->add_product(state, result, -1);
}

void WorkerTerm::check_jacobians(double time, const Vector &sample, const ConstVectorRef &state) {
  constexpr long n_whole = 4;
  constexpr long later_stride = 31;
  const long stride = n_checks < n_whole ? 1 : later_stride;
  std::vector<Index> places;
  for (long k = n_checks++ % stride; k < count(program.places); k += stride)
    places.push_back(program.places[k]);
  program.workers->check_jacobians({"", time, sample.data()}, places, program.map->solutions(places, state));
}

void WorkerTerm::add_jacobian(double time, const Vector &sample, const ConstVectorRef &state,
                              Linearisation /*linearisation*/, SparseMatrix &matrix) {
  check_jacobians(time, sample, state);
  matrix.add(1, program.map->matrix([&](const PlaceMap::Adder &add) {
    program.evaluate("", time, sample, state, [&](Index k, const Matrix &local) {
      symmetric = symmetric && is_symmetric(local);
      add(program.places[k], local);
    });
  }));
  symmetric = !program.workers->comm.any(!symmetric);
  if (subtracted)
    matrix.add(-1, *subtracted);
}

std::unique_ptr<Term::Functions> WorkerTerm::functions(bool /*at_nodes*/) {
  if (subtracted)
    return std::make_unique<SampledRows>(*this, program.statement.space);
  return std::make_unique<LocalResiduals>(program);
}

GeneralQuantity cell_quantity(const BoundProgram &program, const std::string &name) {
  const Index n = program.statement.space.n_owned();
  GeneralQuantity quantity;
  quantity.of_state.vectors = quantity.of_rate.vectors = Matrix(n, 0);
  quantity.terms.push_back({std::make_shared<FunctionalTerm>(program, name), Vector::Ones(n)});
  // It may well have them.
  quantity.has_derivatives = true;
  return quantity;
}

} // namespace dealrom::given
