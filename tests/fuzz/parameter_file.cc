#include "core/encoding.h"
#include "core/log.h"
#include "core/text.h"
#include "core/time_scheme.h"
#include "expression/evaluator.h"
#include "input/input_reader.h"
#include "input/parameter_space.h"
#include "input/time_entries.h"

/// Reads a parameter file as far as `core` goes. Every expression must read back from its stored text.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size) {
  using namespace dealrom;
  std::vector<Expression> expressions;
  ParameterSpace space;
  try {
    const std::string text = decode_text({data, data + size}, "fuzz.prm");
    // An include would open whatever file the fuzzer names.
    if (fold(text).find("include") != std::string::npos)
      return 0;
    Section input = read_parameter_text(text, "fuzz.prm");
    Symbols symbols;
    Log log;
    space = ParameterSpace::read(input, symbols);
    read_time_grid(input.section("Time"), symbols, log);
    for (Section *field : input.named_sections("Field"))
      for (const char *name : {"Source", "Diffusion", "Initial value"})
        expressions.push_back(field->get(name, "0", "").expression(symbols, ~0U));
    read_parameter_text(input.resolved_text(), "resolved.prm");
    input.check_all_known();
  } catch (const InputError &) {
  }
  const Vector sample = space.training_samples(3, 1).back();
  for (const Expression &expression : expressions) {
    Evaluator evaluator(
        {stored_symbols(space.size(), 0).parse(expression.text()), expression.derivative({Variable::time})});
    evaluator.set(0.5, sample.data());
    Matrix values(2, 2);
    evaluator.evaluate(Matrix::Ones(2, 3), values);
  }
  return 0;
}
