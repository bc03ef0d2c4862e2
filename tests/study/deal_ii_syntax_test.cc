#include "core/files.h"
#include "input/input_reader.h"
#include "support/case.h"

#include <deal.II/base/function_parser.h>
#include <deal.II/base/parameter_handler.h>

namespace dealrom::testing {

namespace {

/// A formula with few parentheses. With `loose`, conditions may be any numbers.
std::string formula_with_conditions(std::mt19937_64 &generator, int depth, bool loose) {
  const auto part = [&] { return formula_with_conditions(generator, depth - 1, loose); };
  const auto condition = [&] {
    return loose && generator() % 2 == 0 ? part() : "(" + part() + (generator() % 2 == 0 ? ") < 0.137" : ") >= -0.291");
  };
  const auto pick = [&](const std::vector<std::string> &list) { return list[generator() % list.size()]; };
  if (depth == 0)
    return pick({"x", "y", "0.3", "2", "1.7", "-x", "pi"});
  switch (generator() % 9) {
  case 0: return part() + pick({" + ", " - ", "*"}) + part();
  case 1: return "if (" + condition() + ", " + part() + ", " + part() + ")";
  case 2: return "(" + condition() + pick({" | ", " & "}) + condition() + pick({" | ", " & "}) + condition() + ")";
  case 3: return "(" + condition() + " ? " + part() + " : " + part() + ")";
  case 4: return pick({"min(", "max(", "sum(", "avg("}) + part() + ", " + part() + ", " + part() + ")";
  case 5: return pick({"int", "rint", "ceil", "floor", "sign"}) + "(0.0123 + " + part() + ")";
  case 6: return pick({"sin", "cos", "atan", "tanh", "erfc", "abs", "asinh"}) + "(" + part() + ")";
  case 7:
    return pick({"log", "ln", "log2", "log10", "sqrt", "sec", "csc", "cot", "exp", "acos"}) + "(0.6 + sin(" + part() +
           ")/3)";
  default: return pick({"-2^2*", "2^-1*", "2^3^0.5/7*", "pow(2, x)*", "atan2(y, x)*"}) + part();
  }
}

TEST(LikeDealII, AFormulaHasFunctionParsersValuesOrAWarning) {
  std::mt19937_64 generator(15);
  const Places places = random_matrix(20, 3, generator);
  int n_differing = 0;
  for (int trial = 0; trial < 600; ++trial) {
    const bool loose = trial % 2 == 0;
    const std::string text = formula_with_conditions(generator, 3, loose);
    Findings findings;
    Evaluator ours({Symbols().parse(text, &findings)});
    ours.set(0, nullptr);
    Vector values(places.rows());
    ours.evaluate(places, values);
    const dealii::FunctionParser<2> theirs(text, "pi=3.14159265358979323846", "x,y");
    for (Index p = 0; p < places.rows(); ++p)
      values[p] -= theirs.value(dealii::Point<2>(places(p, 0), places(p, 1)));
    const bool differs = !(values.norm() < 1e-10);
    n_differing += differs ? 1 : 0;
    ASSERT_TRUE(!differs || !findings.warnings.empty()) << text;
    ASSERT_TRUE(loose || findings.warnings.empty()) << text;
  }
  EXPECT_GT(n_differing, 10);
  EXPECT_TRUE(Case("heat", {"Field u/Source = if(x, 1, 0)"}).warned_of("Source: a condition of 'if' is a number"));
}

void declare_entries(dealii::ParameterHandler &handler) {
  handler.declare_entry("A", "none");
  handler.enter_subsection("Field T_12");
  for (const char *name : {"Initial value", "Value"})
    handler.declare_entry(name, "none");
  handler.leave_subsection();
}

std::vector<std::string> values_in(const dealii::ParameterHandler &handler) {
  return {handler.get("A"), handler.get({"Field T_12"}, "Initial value"), handler.get({"Field T_12"}, "Value")};
}

std::vector<std::string> values_in(Section &input) {
  Section &field = input.section("Field T_12");
  return {input.get("A", "none", "").text, field.get("Initial value", "none", "").text,
          field.get("Value", "none", "").text};
}

TEST(LikeDealII, AFileHasParameterHandlersValuesOrAWarning) {
  const std::vector<std::string> starts{
      "set A = 1", "  SET A=2 + x", "set Value = 3", "set Initial value = 4 ", "  + 5", "", "", "# set A = 6"};
  const std::vector<std::string> ends{"", "", "", "\\", " \\  ", " # note", " # note \\"};
  std::mt19937_64 generator(16);
  int n_same = 0;
  int n_warned = 0;
  for (int trial = 0; trial < 5000; ++trial) {
    std::string text;
    for (const char *frame : {"", "subsection Field T_12\n", "end\n"}) {
      text += frame;
      for (std::size_t n = generator() % 3; n > 0; --n)
        text += starts[generator() % starts.size()] + ends[generator() % ends.size()] + "\n";
    }
    dealii::ParameterHandler handler;
    declare_entries(handler);
    try {
      handler.parse_input_from_string(text);
    } catch (const std::exception &) {
      continue;
    }
    try {
      Section input = read_parameter_text(text, "a.prm");
      const bool same = values_in(input) == values_in(handler);
      ASSERT_TRUE(same || !input.warnings.empty()) << text;
      ++(same ? n_same : n_warned);
    } catch (const InputError &error) {
      // Only a statement that a comment hides from deal.II can be at fault.
      ASSERT_NE(text.find('\\'), std::string::npos) << text << error.what();
      ASSERT_NE(text.find('#'), std::string::npos) << text << error.what();
    }
  }
  EXPECT_GT(n_same, 300);
  EXPECT_GT(n_warned, 10);
}

TEST(LikeDealII, ACommentMayGoOnAfterABackslash) {
  Section quiet = read_parameter_text("# set A = 1 + \\\n  2 + \\\n 3\nset A = 4\n", "a.prm");
  EXPECT_EQ(values_in(quiet)[0] + join(quiet.warnings), "4");
  for (const auto &[text, value] :
       {std::pair{"set A = 1 \\\n# + 2 \\\n + 3\n", "1"}, {"\n# in C:\\\nset A = 5\n", "5"}}) {
    Section input = read_parameter_text(text, "a.prm");
    EXPECT_EQ(values_in(input)[0], value);
    EXPECT_NE(join(input.warnings).find("a.prm:3: the comment above ends in a backslash"), std::string::npos);
  }
}

TEST(LikeDealII, EveryFormOfJsonThatItWritesIsRead) {
  using Handler = dealii::ParameterHandler;
  Handler handler;
  declare_entries(handler);
  handler.parse_input_from_string(
      "set A = \"a/b\", 1\nsubsection Field T_12\nset Initial value = x > 1\nset Value = 2\nend\n");
  for (const Handler::OutputStyle style : {Handler::JSON, Handler::ShortJSON, Handler::PRM}) {
    std::ostringstream text;
    handler.print_parameters(text, style);
    Section input = read_parameter_text(text.str(), "a.json");
    EXPECT_EQ(values_in(input), values_in(handler)) << text.str();
    EXPECT_NO_THROW(input.check_all_known());
  }
  Section plain = read_parameter_text(
      R"({"A": 1e-3, "Field T_12": {"Value": true}, "Field T_12": {"Initial valeu": "x"}})", "a.json");
  EXPECT_EQ(values_in(plain), (std::vector<std::string>{"1e-3", "none", "true"}));
  EXPECT_TRUE(fails_with("a.json (Field T_12): unknown entry 'Initial valeu'", [&] { plain.check_all_known(); }));
  EXPECT_TRUE(fails_with("a.json:2: this is no valid JSON", [] { read_parameter_text("{\"A\": 1,\n}", "a.json"); }));
  EXPECT_TRUE(fails_with("as text", [] { read_parameter_text(R"({"A": [0, 1]})", "a.json"); }));
}

TEST(LikeDealII, MinAndMaxTakeManyArguments) {
  // The largest of the tangents to a parabola, as a list and nested.
  std::vector<std::string> tangents;
  std::string nested = "0";
  for (int i = 1; i <= 200; ++i)
    nested = concat("max(", nested, ",", tangents.emplace_back(concat(i / 100.0, "*a-", i * i / 40000.0)), ")");
  for (const std::string &formula : {"max(" + join(tangents, ",") + ")", nested}) {
    Case run({"Dimension = 1", "Mesh/Cells = 4", "Parameter a/Range = 0.2, 0.8", "Field u/Linear reaction = u",
              "Field u/Source = " + formula, "Quantity q/At = 0"});
    const online::Answer answer = run.saved_model().solve({0.7}, {true, false, true});
    EXPECT_NEAR(answer.quantities[0], 0.49, 1e-12);
    EXPECT_NEAR(answer.gradient[0][0], 1.4, 1e-12);
  }
}

} // namespace

} // namespace dealrom::testing
