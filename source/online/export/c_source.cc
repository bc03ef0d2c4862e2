#include "online/export/exports.h"

#include "core/text.h"
#include "online/system/signals.h"

#include <dealrom/core/version.h>

namespace dealrom {
namespace {

std::string c_number(double value) {
  if (!std::isfinite(value))
    return std::isnan(value) ? "NAN" : value > 0 ? "HUGE_VAL" : "-HUGE_VAL";
  const std::string text = exact_text(value);
  return text.find_first_of(".e") == std::string::npos ? text + ".0" : text;
}

/// C allows no empty array, so each ends in a spare zero.
std::string c_array(const std::string &name, const ConstVectorRef &values) {
  std::string text = "static const double " + name + "[] = {";
  for (Index i = 0; i < values.size(); ++i)
    text.append(i % 4 == 0 ? "\n    " : " ").append(c_number(values[i])).push_back(',');
  return text + " 0};\n";
}

/// Formulas in t and an array p, as straight-line code with one statement for each operation.
class CFormulas {
public:
  /// The name or the number that holds its value.
  std::string add(const Expression &e) {
    if (e.is_constant())
      return "(" + c_number(e.value()) + ")";
    if (e.operation() == Operation::variable)
      return e.variable().kind == Variable::time ? "t" : concat("p[", e.variable().index, "]");
    if (const auto found = known.find(e.identity()); found != known.end())
      return found->second.second;
    std::vector<std::string> parts(e.n_arguments());
    for (int i = 0; i < count(parts); ++i)
      parts[i] = add(e.argument(i));
    const auto [name, is_new] = names.emplace(operation(e, parts), concat("v", names.size()));
    if (is_new)
      statements += concat("  const double ", name->second, " = ", name->first, ";\n");
    return known.emplace(e.identity(), std::pair{e, name->second}).first->second.second;
  }

  std::string tables, statements;

private:
  std::string operation(const Expression &e, const std::vector<std::string> &parts) {
    const std::string &a = parts.front();
    const std::string &b = parts.back();
    switch (e.operation()) {
    case Operation::add: return join(parts, " + ");
    case Operation::subtract: return join(parts, " - ");
    case Operation::multiply: return join(parts, " * ");
    case Operation::divide: return join(parts, " / ");
    case Operation::less: return join(parts, " < ");
    case Operation::less_equal: return join(parts, " <= ");
    case Operation::equal: return join(parts, " == ");
    case Operation::power: return "pow(" + join(parts) + ")";
    case Operation::atan2: return "atan2(" + join(parts) + ")";
    case Operation::minimum: return concat(b, " < ", a, " ? ", b, " : ", a);
    case Operation::maximum: return concat(a, " < ", b, " ? ", b, " : ", a);
    case Operation::select: return concat(a, " != 0 ? ", parts[1], " : ", b);
    case Operation::piecewise: return table(*e.piecewise(), a);
    default: break;
    }
    const std::string name = e.function().name;
    return name == "sign"   ? concat("(", a, " > 0) - (", a, " < 0)")
           : name == "rint" ? concat("floor(", a, " + 0.5)")
                            : concat(name == "abs"   ? "fabs"
                                     : name == "int" ? "round"
                                                     : name,
                                     "(", a, ")");
  }

  std::string table(const Piecewise &function, const std::string &argument) {
    const std::string name = concat("table", n_tables++);
    tables += c_array(name + "_breaks", Vector::Map(function.breaks.data(), count(function.breaks))) +
              c_array(name, function.coefficients.reshaped());
    return concat("linear_table(", function.breaks.size(), ", ", name, "_breaks, ", function.degree(), ", ", name, ", ",
                  argument, ")");
  }

  std::map<const void *, std::pair<Expression, std::string>> known;
  std::map<std::string, std::string> names;
  int n_tables = 0;
};

/// The `LinearTerm`s, with their weights and their entries.
struct CTerms {
  void add(const char *role, Index first_row, const Expression &weight, const Matrix &matrix) {
    // Only data that switch by themselves have kept their mean.
    bool averaged = false;
    for_each_part(weight, [&](const Expression &part) { averaged = averaged || part.operation() == Operation::mean; });
    const std::string name = concat("term", n);
    arrays += c_array(name, matrix.reshaped<Eigen::RowMajor>());
    list += concat("    {", role, ", ", first_row, ", ", matrix.rows(), ", ", averaged ? 1 : 0, ", ", name, "},\n");
    assignments += concat("  w[", n++, "] = ", formulas.add(without_means(weight)), ";\n");
  }
  void add(const char *role, Index first_row, const Combination &combination) {
    for (int q = 0; q < combination.size(); ++q)
      add(role, first_row, combination.weights[q], combination.vectors.col(q));
  }
  void add(Index first_row, const ProjectedEquations &equations) {
    const std::array<const char *, 3> roles{"linear_inertia", "linear_mass", "linear_stiffness"};
    for (int p = 0; p < 3; ++p)
      for (const AffineTerm &term : *equations.operators()[p])
        add(roles[p], first_row, term.weight, term.matrix);
    add("linear_load", first_row, equations.load);
  }

  int n = 0;
  CFormulas formulas;
  std::string arrays, list, assignments;
};

std::string c_variables(const Component &component) {
  const ReducedModel &trained = component.model;
  const Vector nominal = nominal_inputs(trained.parameters);
  Matrix table(3, 0);
  for (const Parameter &p : trained.parameters.own())
    append_columns(table, Eigen::Vector3d(component.sample[table.cols()], p.lower, p.upper));
  const double slack = trained.versatility.any_signal ? infinity : 0;
  for (int k = 0; k < nominal.size(); ++k) {
    const InputSignal &input = trained.parameters.inputs[k];
    append_columns(table, Eigen::Vector3d(nominal[k], input.lower - slack, input.upper + slack));
  }
  return c_array("starts", table.row(0).transpose()) + c_array("lower", table.row(1).transpose()) +
         c_array("upper", table.row(2).transpose());
}

} // namespace

bool suits_c_source(const ReducedModel &trained) {
  return trained.equations.linear() && std::all_of(trained.outputs.begin(), trained.outputs.end(), is_linear);
}

std::string c_source(const Component &component, const std::string &guid) {
  const ParameterSpace &space = component.model.parameters;
  std::vector<Expression> inputs(space.inputs.size());
  for (int k = 0; k < count(inputs); ++k)
    inputs[k] = Expression(Variable{Variable::parameter, space.n_own() + k});
  const ReducedModel model =
      with_signals(component.model, bind_signals(space, inputs, [](const Expression &weight, bool on_demand) {
                     return on_demand ? weight : mean_on_demand(weight);
                   }));
  const Index m = model.n_prescribed();
  CTerms terms;
  terms.add("linear_load", 0, {model.prescribed, Matrix::Identity(m, m)});
  terms.add("linear_stiffness", 0, 1, Matrix::Identity(m, model.size()));
  terms.add(m, model.equations);
  terms.add("linear_stiffness", model.size(), 1, model.quantities);
  for (const Output &output : model.outputs)
    terms.add(model.size() + output.quantity, output.sum);
  terms.add("linear_initial", m, model.initial);
  terms.add("linear_initial_rate", m, model.initial_rate);
  return concat("/* The reduced model ", component.name,
                ", written by dealrom " DEALROM_VERSION ". */\n#include \"linear.h\"\n\n#include <math.h>\n\n",
                c_variables(component), terms.formulas.tables, terms.arrays, "\nstatic const LinearTerm terms[] = {\n",
                terms.list,
                "};\n\nstatic void find_weights(double t, const double *p, double *w) {\n  (void)t;\n  (void)p;\n",
                terms.formulas.statements, terms.assignments, "}\n\nconst LinearModel linear_model = {{\"", guid,
                "\", ", space.n_own(), ", ", inputs.size(), ", ", model.quantity_names.size(),
                ", starts}, lower, upper, ", m, ", ", model.size(), ", ", model.settles_at_start ? 1 : 0, ", ",
                c_number(model.time.step() / std::pow(tableau(model.time.scheme).n_stages(), 2)), ", ", terms.n,
                ", terms, find_weights};\n");
}

} // namespace dealrom
