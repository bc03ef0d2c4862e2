#pragma once

#include "algebra/linear_solver.h"
#include "core/time_scheme.h"
#include "input/input_entries.h"
#include "mesh/mesh_description.h"

namespace dealrom {

/// An expression, with the entry that it came from for messages.
struct Datum {
  Expression expression;
  Entry entry;
};

/// `Map`, and the `Move` subsections. Their formulas are in the unmoved point.
struct Motion {
  struct Move {
    Entry title;
    std::vector<std::optional<Datum>> displacement; ///< Nothing for a free component.
  };
  std::vector<Datum> map; ///< Empty without the entry.
  std::vector<Move> moves;
  Entry entry; ///< What to blame for the shape.
};

/// What a parameter file says that does not depend on the kind of problem.
struct Setting {
  /// Reads the dimension, degree, constants, parameters, time, inputs, frequency and mesh.
  Setting(Section &input, const Communicator &comm, Log &log);
  Setting(const Setting &) = delete;
  Setting &operator=(const Setting &) = delete;

  /// Reads an entry's expression, in which `allowed` kinds of variables may appear. An empty entry is zero, and in a
  /// steady problem so is t.
  Datum datum(const Entry &entry, unsigned allowed = Variable::place | Variable::instant,
              const Symbols *other_symbols = nullptr) const;

  /// The same at t = 0.
  Datum start(const Entry &entry) const;
  /// The same for a vector, with ';' between its components.
  std::vector<Datum> components(const Entry &entry, unsigned allowed = Variable::place | Variable::instant) const;

  /// The same at t = 0.
  std::vector<Datum> start_components(const Entry &entry) const;
  /// The same at any time, with nothing for a component that is 'free'.
  std::vector<std::optional<Datum>> free_components(const Entry &entry,
                                                    unsigned allowed = Variable::place | Variable::instant) const;

  /// Whether the rates of the fields count: in time, or at a frequency.
  bool is_dynamic() const { return !time.steady() || frequency; }
  /// Whether they may not count: the problem is steady, or its frequencies start at zero.
  bool can_rest() const { return time.steady() && (!frequency || parameters.parameters.back().lower == 0); }

  /// Warns of the numbers that formulas compare the region with, and that are in doubt on a mesh with these ids.
  void check_regions(const std::set<int> &present) const;

  /// Warns of the inputs that no datum has named.
  void check_inputs() const;
  /// The names of those that are currents in a circuit.
  std::vector<std::string> current_inputs() const;

  Section &input;
  const Communicator comm;
  Log &log;
  Symbols symbols;
  int dimension = 2, degree = 1;
  Entry degree_entry;
  ParameterSpace parameters;
  std::vector<std::filesystem::path> table_files;
  TimeGrid time;
  std::optional<Entry> frequency;         ///< The range of a harmonic problem, whose last parameter is the frequency.
  std::optional<Entry> inertia;           ///< One that the problem has read, if any.
  std::vector<std::string> derived_names; ///< What the problem offers formulas beside its fields, for messages.
  MeshDescription mesh;
  std::optional<Motion> motion;
  SolverChoice solver = SolverChoice::automatic;

  /// The relative error allowed to linear solvers and to Newton's method. Data are separated to 100 times this.
  double accuracy = 1e-10;
  std::uint64_t seed = 1;
  double tolerance = 1e-4;
  double shape_accuracy = 1e-5; ///< To which a geometry is separated if that cannot be done exactly.
  /// Whether the file asks for a kind of hyper-reduction that samples the rows of a plugin's residual.
  bool samples_rows = false;
  /// If set, data are read with these values in place of the parameters.
  std::optional<Vector> fixed_sample;
  /// All data that have been read and that depend on time.
  mutable std::vector<Expression> timed_data;

private:
  void read_frequency();
  void read_motion();

  std::vector<InputEntries> input_entries;
  /// For each input that some datum names: whether all that do are sources or fluxes.
  mutable std::map<int, bool> named_inputs;
  std::set<std::pair<std::string, double>> compared_regions; ///< Each with its entry's label.
};

} // namespace dealrom
