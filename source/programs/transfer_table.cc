#include "programs/transfer_table.h"

#include "core/algebra.h"
#include "core/text.h"
#include "online/reading.h"

#include <dealrom/core/errors.h>

namespace dealrom {
namespace {

std::vector<double> frequencies_in(const std::string &range) {
  std::vector<double> numbers;
  for (const std::string &word : split(range, ':'))
    numbers.push_back(parse_number(word).value_or(-1));
  if (numbers.size() == 1 && numbers[0] >= 0)
    return numbers;
  if (numbers.size() != 3 || numbers[0] <= 0 || numbers[1] <= 0 || numbers[2] < 2 || numbers[2] > 1e6 ||
      numbers[2] != std::round(numbers[2]))
    throw InputError("--transfer '" + range +
                     "': give one frequency in Hz, or FROM:TO:N with positive ends, as in 0.01:100:41.");
  std::vector<double> frequencies(static_cast<std::size_t>(numbers[2]));
  for (int k = 0; k < count(frequencies); ++k)
    frequencies[k] = numbers[0] * std::pow(numbers[1] / numbers[0], k / (numbers[2] - 1));
  return frequencies;
}

} // namespace

void write_transfer_table(const online::StateSpace &system, const std::string &range, const std::string &status,
                          std::ostream &out) {
  const int n_inputs = count(system.inputs) - 1;
  if (n_inputs == 0)
    throw InputError(
        "the model has no inputs, and so no transfer function. Add 'subsection Input NAME' to its parameter file.");
  const std::vector<double> frequencies = frequencies_in(range);
  out << "frequency,";
  for (const std::string &output : system.outputs)
    for (int k = 0; k < n_inputs; ++k)
      out << output << "/" << system.inputs[k] << ",phase(" << output << "/" << system.inputs[k] << "),";
  out << "status\n";
  for (const double frequency : frequencies) {
    const std::vector<std::complex<double>> gains = system.transfer(frequency);
    out << exact_text(frequency) << ",";
    for (int q = 0; q < count(system.outputs); ++q)
      for (int k = 0; k < n_inputs; ++k) {
        const std::complex<double> gain = gains[q * (n_inputs + 1) + k];
        out << exact_text(std::abs(gain)) << "," << exact_text(degrees_per_radian * std::arg(gain)) << ",";
      }
    out << status << "\n";
  }
}

} // namespace dealrom
