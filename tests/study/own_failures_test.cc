#include "core/files.h"
#include "support/own_program.h"

#include <deal.II/fe/fe_face.h>
#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/fe/fe_system.h>

namespace dealrom::testing {

namespace {

struct OwnError {
  int code;
};

/// Runs an action in which the last rank throws. The others must get a message.
template <typename Action>
void expect_own_error(MPI_Comm handle, const Action &action) {
  const Communicator comm(handle);
  try {
    action();
    ADD_FAILURE() << "nothing was thrown";
  } catch (const OwnError &error) {
    EXPECT_EQ(error.code, 42);
    EXPECT_EQ(comm.rank(), comm.size() - 1);
  } catch (const std::runtime_error &error) {
    EXPECT_STREQ(error.what(), "on rank 1: an exception that is no std::exception");
    EXPECT_EQ(comm.rank(), 0);
  }
}

void expect_exceptions_unchanged(MPI_Comm handle) {
  const Communicator comm(handle);
  Kirchhoff problem(handle, 1);
  problem.set("Reduction/Training samples = 8");
  const SharedFolder folder(handle);
  long n_calls = 0;
  long last_call = std::numeric_limits<long>::max();
  problem.visit = [&](const OwnCell &, Local &) {
    if (++n_calls == last_call && comm.rank() == comm.size() - 1)
      throw OwnError{42};
  };
  const ReducedProblem reduced = problem.reduce(folder.path);
  const long n_all = n_calls;
  // From the set-up, through the training and the check, to the saving.
  for (const double share : {0.0, 0.03, 0.2, 0.4, 0.6, 0.8, 0.95, 1.0}) {
    n_calls = 0;
    last_call = 1 + std::lround(share * static_cast<double>(comm.size() > 1 ? n_all - 1 : n_all / 2));
    expect_own_error(handle, [&] { problem.reduce(folder.path); });
  }
  n_calls = 0;
  last_call = 1;
  expect_own_error(handle, [&] { reduced.model().solve({0.7, 0.4}); });
  EXPECT_NEAR(reduced.model().solve({0.7, 0.4}).quantities.at(1), Kirchhoff::exact(0.7, 0.4, 0.5), 1e-3);

  // The library goes on after failures of its own, and must not take this for one.
  problem.visit = [&](const OwnCell &cell, Local &) {
    if (cell->center().norm() > 1.3)
      throw ComputationError("my own");
  };
  EXPECT_TRUE(fails_with<ComputationError>(comm.rank() == comm.size() - 1 ? "my own" : "on rank 1: my own",
                                           [&] { problem.reduce(folder.path); }));
}

TEST(OwnFailures, ExceptionsComeOutUnchanged) {
  expect_exceptions_unchanged(MPI_COMM_SELF);
}

TEST(TwoRanksOwnFailures, ExceptionsComeOutUnchanged) {
  expect_exceptions_unchanged(MPI_COMM_WORLD);
}

/// −Δu + s(u) = a on a square that is held at zero.
ReducedProblem reduce_reaction(OwnSquare &own, const std::function<OwnSquare::Law(double u)> &law,
                               double residual_sign = 1) {
  NonlinearProblem<2> problem(own.dofs, own.mapping, own.constraints, {"u"});
  problem.add_parameter("a", -10, 10);
  problem.set_cell_worker([&own, law, residual_sign](const OwnCell &cell, Local &local) {
    own.add_scalar(cell, local, [&](double u, const Point2 &) {
      OwnSquare::Law values = law(u);
      values.s -= local.parameters[0];
      return values;
    });
    local.residual *= residual_sign;
  });
  problem.set("Reduction/Tolerance = 1e-3");
  const SharedFolder folder(own.comm);
  return problem.reduce(folder.path);
}

TEST(TwoRanksOwnFailures, AWrongJacobianIsNamed) {
  using Law = OwnSquare::Law;
  OwnSquare own(MPI_COMM_WORLD, dealii::FE_Q<2>(1), {0, 1, 2, 3}, 4);
  const auto cubic = [](double u) { return Law{1, 0, u * u * u, 3 * u * u}; };
  const std::string named = "the Jacobian of the cell worker does not match its residual";
  EXPECT_TRUE(fails_with("The sign is the opposite", [&] { reduce_reaction(own, cubic, -1); }));
  EXPECT_TRUE(fails_with(named, [&] { reduce_reaction(own, cubic, 0); }));
  // These are right at the first guess.
  EXPECT_TRUE(fails_with(named, [&] { reduce_reaction(own, [](double u) { return Law{1, 0, u * u * u, u * u}; }); }));
  EXPECT_TRUE(fails_with(named, [&] { reduce_reaction(own, [](double u) { return Law{1 + u * u, 0, 0, 0}; }); }));
  EXPECT_TRUE(reduce_reaction(own, cubic).tolerance_met());
  // Small changes are lost in the worker's own rounding.
  EXPECT_TRUE(reduce_reaction(own, [](double u) { return Law{1, 0, 50 * ((1e5 + u) - 1e5), 50}; }).tolerance_met());
  // The first guess lies on the kink.
  EXPECT_TRUE(reduce_reaction(own, [](double u) {
                return Law{1, 0, 50 * std::max(u, 0.0), u > 0 ? 50.0 : 0};
              }).tolerance_met());
}

TEST(OwnFailures, AModelOpensOnlyInItsProgram) {
  Kirchhoff trained(MPI_COMM_SELF, 1);
  trained.set("Reduction/Training samples = 8");
  const TemporaryFolder folder;
  const double value = trained.reduce(folder.path).model().solve({0.7, 0.4}).quantities.at(0);
  const online::Model alone(folder.path / "model.h5");
  const std::string needs = "the program offline_tests, with the element FE_Q<2>(1), the mesh of 136 cells";
  EXPECT_NE(alone.info().find(needs), std::string::npos) << alone.info();
  EXPECT_TRUE(fails_with(needs, [&] { alone.solve({0.7, 0.4}); }));

  Kirchhoff later(MPI_COMM_SELF, 1);
  long n_calls = 0;
  later.visit = [&](const OwnCell &, Local &) { ++n_calls; };
  const ReducedProblem loaded = later.load(folder.path);
  EXPECT_EQ(n_calls, later.mesh.n_active_cells());
  EXPECT_EQ(loaded.model().solve({0.7, 0.4}).quantities.at(0), value);

  const auto refused = [&](const char *part, const ProgramProblem &problem) {
    return fails_with(part, [&] { problem.load(folder.path); });
  };
  EXPECT_TRUE(refused("without the element FE_Q<2>(2)", Kirchhoff(MPI_COMM_SELF, 2)));
  EXPECT_TRUE(refused("without the mesh of 34 cells", Kirchhoff(MPI_COMM_SELF, 1, 2)));
  later.strength = 1.001;
  EXPECT_TRUE(refused("a change in the cell worker", later));
  later.set("Time/End = 1");
  EXPECT_TRUE(refused("without the entry 'Time/End = 1'", later));

  OwnSquare own(MPI_COMM_SELF, dealii::FE_Q<2>(1), {0, 1});
  const auto bare = [&] { return NonlinearProblem<2>(own.dofs, own.mapping, own.constraints, {"u"}); };
  EXPECT_TRUE(refused("needs the cell worker", bare()));
  NonlinearProblem<2> swapped = bare();
  swapped.add_parameter("b", 0, 1);
  swapped.add_parameter("a", 0.5, 1);
  EXPECT_TRUE(refused("has the parameters (a, b)", swapped));
  own.mesh.begin_active()->vertex(3)[0] += 1e-7;
  EXPECT_TRUE(refused("a change in the mesh", bare()));
  own.mesh.begin_active()->vertex(3)[0] -= 1e-7;
  own.hold({0});
  EXPECT_TRUE(refused("a change in the constraints", bare()));

  later.mesh.refine_global();
  EXPECT_TRUE(fails_with("the triangulation has changed", [&] { loaded.model().solve({0.7, 0.4}); }));
}

TEST(TwoRanksOwnFailures, AStoredModelOfFormatSixStillAnswers) {
  const Kirchhoff problem(MPI_COMM_WORLD, 2, 2);
  const ReducedProblem stored = problem.load(project / "tests/study/data/format_6_program.h5");
  const online::Answer answer = stored.model().solve({0.7, 0.4});
  EXPECT_NEAR(answer.quantities.at(0), Kirchhoff::exact_square(0.7, 0.4), 3e-5);
  EXPECT_NEAR(answer.quantities.at(1), Kirchhoff::exact(0.7, 0.4, 0.5), 3e-5);
  EXPECT_EQ(stored.n_basis_vectors(), stored.model().coordinates({0.7, 0.4}).size());
}

TEST(TwoRanksOwnFailures, ARunResumesOnOtherRanksUnlessTheWorkerHasChanged) {
  const SharedFolder folder(MPI_COMM_WORLD);
  long n_solved_cells = 0;
  const auto prepare = [&](Kirchhoff &problem, long last_call) {
    problem.set("Checkpoint interval = 0");
    n_solved_cells = 0;
    problem.visit = [&n_solved_cells, last_call](const OwnCell &, Local &local) {
      if (local.wants_jacobian && ++n_solved_cells == last_call)
        throw std::runtime_error("interrupted");
    };
  };
  Kirchhoff on_two(MPI_COMM_WORLD, 1);
  prepare(on_two, 4000);
  EXPECT_TRUE(fails_with<std::runtime_error>("interrupted", [&] { on_two.reduce(folder.path); }));
  if (Communicator(MPI_COMM_WORLD).rank() != 0)
    return;

  Kirchhoff on_one(MPI_COMM_SELF, 1);
  prepare(on_one, 0);
  on_one.strength = 1.001;
  EXPECT_TRUE(fails_with("workers have changed", [&] { on_one.resume(folder.path); }));
  on_one.strength = 1;
  std::set<std::vector<double>> samples;
  const auto run = [&](const auto &action) {
    samples.clear();
    // Only a full solve asks for the Jacobian on all cells.
    std::map<std::vector<double>, std::set<dealii::CellId>> called;
    on_one.visit = [&](const OwnCell &cell, Local &local) {
      if (local.wants_jacobian && called[local.parameters].insert(cell->id()).second &&
          called[local.parameters].size() == on_one.mesh.n_active_cells())
        samples.insert(local.parameters);
    };
    const double value = action().model().solve({0.7, 0.4}).quantities.at(1);
    return std::pair{value, samples.size()};
  };
  const auto [resumed, n_resumed] = run([&] { return on_one.resume(folder.path); });
  const auto [fresh, n_fresh] = run([&] { return on_one.reduce(folder.path); });
  EXPECT_NEAR(resumed, fresh, 1e-8);
  EXPECT_LT(n_resumed + 10, n_fresh);
}

TEST(OwnFailures, BoundaryValuesInTheFirstGuessAloneGetAWarning) {
  OwnSquare own(MPI_COMM_SELF, dealii::FE_Q<2>(1), {0}, 2);
  NonlinearProblem<2> problem(own.dofs, own.mapping, own.constraints, {"u"});
  problem.set_cell_worker([&](const OwnCell &cell, Local &local) {
    own.add_scalar(cell, local, [](double, const Point2 &) { return OwnSquare::Law{1, 0, -1, 0}; });
  });
  dealii::Vector<double> guess(own.dofs.n_dofs());
  guess = 300;
  problem.add_initial_value("1", guess);
  const TemporaryFolder folder;
  problem.reduce(folder.path);
  EXPECT_NE(read_file(folder.path / "summary.json").find("give those to add_boundary_values"), std::string::npos);
}

TEST(OwnFailures, BadInputIsNamed) {
  const TemporaryFolder folder;
  const auto refused = [&](const char *part, const std::function<void(Kirchhoff &)> &action) {
    return fails_with(part, [&] {
      Kirchhoff problem(MPI_COMM_SELF, 1, 2);
      action(problem);
      problem.reduce(folder.path);
    });
  };
  EXPECT_TRUE(refused("no component 'v'", [](Kirchhoff &p) { p.set_boundary_values(0, "v", "1"); }));
  EXPECT_TRUE(refused("no boundary with the id 7", [](Kirchhoff &p) { p.set_boundary_values(7, "u", "1"); }));
  EXPECT_TRUE(refused("make_zero_boundary_constraints", [](Kirchhoff &p) { p.set_boundary_values(2, "u", "1"); }));
  EXPECT_TRUE(refused("unknown name 'c'", [](Kirchhoff &p) { p.set_boundary_values(0, "u", "c"); }));
  EXPECT_TRUE(refused("on other unknowns",
                      [](Kirchhoff &p) { p.add_boundary_values("a", dealii::AffineConstraints<double>()); }));
  EXPECT_TRUE(refused("Did you mean 'b'",
                      [](Kirchhoff &p) { p.visit = [](const OwnCell &, Local &local) { local.parameter("B"); }; }));
  EXPECT_TRUE(refused("changed the size",
                      [](Kirchhoff &p) { p.visit = [](const OwnCell &, Local &local) { local.residual.reinit(9); }; }));
  EXPECT_TRUE(refused("add_initial_value", [](Kirchhoff &p) { p.strength = infinity; }));
  EXPECT_TRUE(refused("another name", [](Kirchhoff &p) {
    p.add_cell_quantity("a", [](const OwnCell &, const Local &) { return 0; });
  }));
  EXPECT_TRUE(refused("needs a quadratic term", [](Kirchhoff &p) { p.set("Reduction/Nonlinearity = tensor"); }));
  EXPECT_TRUE(
      refused("no function of nodal values", [](Kirchhoff &p) { p.set("Reduction/Nonlinearity = interpolated"); }));
  EXPECT_TRUE(refused("add_cell_quantity", [](Kirchhoff &p) { p.set("Quantity peak/Maximum over = domain"); }));

  const auto unfit = [](const char *part, const dealii::FiniteElement<2> &element,
                        const std::vector<std::string> &names) {
    dealii::Triangulation<2> mesh;
    dealii::GridGenerator::hyper_cube(mesh);
    dealii::DoFHandler<2> dofs(mesh);
    dofs.distribute_dofs(element);
    return fails_with(
        part, [&] { NonlinearProblem<2>(dofs, dealii::MappingQ<2>(1), dealii::AffineConstraints<double>(), names); });
  };
  EXPECT_TRUE(unfit("span the fields a and b", dealii::FE_Nedelec<2>(0), {"a", "b"}));
  EXPECT_TRUE(unfit("only neighbours may share", dealii::FESystem<2>(dealii::FE_Q<2>(1), 3), {"u", "p", "u"}));
  EXPECT_TRUE(unfit("no values inside the cells", dealii::FE_FaceQ<2>(1), {"u"}));
}

} // namespace

} // namespace dealrom::testing
