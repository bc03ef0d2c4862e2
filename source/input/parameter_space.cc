#include "input/parameter_space.h"

#include "core/text.h"
#include "expression/generated_signal.h"

#include <boost/random/sobol.hpp>

#include <cmath>
#include <set>

namespace dealrom {
namespace {

constexpr int max_parameters = 500;

/// The value a `fraction` of the way through the range, on the parameter's scale.
double along(const Parameter &p, double fraction) {
  const double value =
      p.logarithmic ? p.lower * std::pow(p.upper / p.lower, fraction) : p.lower + fraction * (p.upper - p.lower);
  return fraction >= 1 ? p.upper : std::max(p.lower, std::min(value, p.upper));
}

template <typename Fraction>
Vector sample_along(const ParameterSpace &space, const Fraction &fraction) {
  Vector sample(space.size());
  for (int i = 0; i < space.size(); ++i)
    sample[i] = along(space.parameters[i], fraction(i));
  // The nominal signals are no corner of all signals, so each corner of the parameters gets others in their place.
  if (const int code = space.n_own(); code < space.size() && sample[code] == 0)
    for (int i = 0; i <= code; ++i)
      sample[code] = scrambled(sample[code] + sample[i], i);
  return sample;
}

} // namespace

Parameter read_range(const std::string &name, const Entry &range, const Entry &scale, const Symbols &symbols) {
  const std::vector<double> ends = range.reals(symbols, 2);
  Parameter parameter{name, ends[0], ends[1], 0, scale.choice({"linear", "log"}) == 1};
  if (parameter.lower > parameter.upper)
    range.fail("the first value is above the second. Swap them.");
  if (parameter.logarithmic && parameter.lower <= 0)
    range.fail("a log scale needs positive values. Raise the lower end, or set Scale = linear.");
  parameter.nominal = along(parameter, 0.5);
  return parameter;
}

void require_in_range(const Parameter &parameter, const Entry &value) {
  if (parameter.nominal < parameter.lower || parameter.nominal > parameter.upper)
    value.fail(concat(parameter.nominal, " is outside the Range. Move it inside, or widen the range."));
}

ParameterSpace ParameterSpace::read(Section &input, Symbols &symbols) {
  ParameterSpace space;
  for (Section *section : input.named_sections("Parameter")) {
    const Entry range = section->get("Range", "", "The least and the greatest value.");
    const Entry scale = section->get("Scale", "linear", "How samples are spread: linear or log.");
    const Entry value = section->get("Value", "", "The nominal value, or one for each of Count. Default: the middle.");
    const Entry number = section->get("Count", "", "Makes a family NAME_1, NAME_2, ..., also written NAME(i).");
    section->check_all_known();
    if (range.empty())
      section->fail("a range is needed. Add 'set Range = lower, upper'.");
    Parameter parameter = read_range(section->name, range, scale, symbols);
    const int n = number.empty() ? 1 : number.integer(symbols, 1, max_parameters);
    if (space.size() + n > max_parameters)
      section->fail(concat("there are more than ", max_parameters, " parameters."));
    std::vector<double> nominal(n, parameter.nominal);
    if (n > 1 && value.pieces(',').size() > 1)
      nominal = value.reals(symbols, n);
    else if (!value.empty())
      nominal.assign(n, value.real(symbols));

    const Entry title{section->title, "", section->origin};
    std::vector<Expression> members;
    for (int i = 0; i < n; ++i) {
      parameter.name = number.empty() ? section->name : concat(section->name, "_", i + 1);
      parameter.nominal = nominal[i];
      require_in_range(parameter, value);
      members.emplace_back(Variable{Variable::parameter, space.size()});
      title.blame([&] { symbols.define(parameter.name, members.back()); });
      space.parameters.push_back(parameter);
    }
    if (!number.empty())
      title.blame([&] { symbols.define_family(section->name, members); });
  }
  return space;
}

Vector ParameterSpace::nominal() const {
  Vector sample(size());
  for (int i = 0; i < size(); ++i)
    sample[i] = parameters[i].nominal;
  return sample;
}

std::string ParameterSpace::describe(const Vector &sample) const {
  std::vector<std::string> pieces(size());
  for (int i = 0; i < n_own(); ++i)
    pieces[i] = concat(parameters[i].name, " = ", sample[i]);
  if (!inputs.empty())
    pieces.back() = sample[n_own()] == 0   ? "the nominal signals"
                    : sample[n_own()] == 1 ? "all inputs at their greatest"
                                           : "some generated signals";
  return join(pieces);
}

void ParameterSpace::find_position(const double *sample, double *position) const {
  for (const Parameter &p : parameters) {
    const double value = std::max(p.lower, std::min(*sample++, p.upper));
    *position++ = !(p.upper > p.lower) ? 0
                  : p.logarithmic      ? std::log(value / p.lower) / std::log(p.upper / p.lower)
                                       : (value - p.lower) / (p.upper - p.lower);
  }
}

Vector ParameterSpace::position_of(const Vector &sample) const {
  Vector position(size());
  find_position(sample.data(), position.data());
  return position;
}

Vector ParameterSpace::sample_at(const ConstVectorRef &position) const {
  return sample_along(*this, [&](int i) { return position[i]; });
}

std::vector<Vector> ParameterSpace::training_samples(int n, std::uint64_t seed) const {
  std::vector<Vector> samples{nominal()};
  if (empty())
    return samples;
  std::set<std::vector<double>> seen{std::vector<double>(samples[0].begin(), samples[0].end())};
  const auto add = [&](const Vector &sample) {
    if (seen.emplace(sample.begin(), sample.end()).second)
      samples.push_back(sample);
  };
  const int n_corners = size() < 20 && (2 << size()) <= n ? 1 << size() : 0;
  for (int corner = 0; corner < n_corners; ++corner)
    add(sample_along(*this, [&](int i) { return (corner >> i) & 1; }));

  std::mt19937_64 generator(seed);
  std::vector<double> shifts(size());
  for (double &shift : shifts)
    shift = uniform(generator);
  for (int k = 0; n_corners == 0 && n >= 32 && k < n / 4; ++k)
    add(random_sample(generator, 1));
  boost::random::sobol sequence(size());
  for (int k = count(samples); k < n; ++k)
    add(sample_along(*this,
                     [&](int i) { return std::fmod(static_cast<double>(sequence()) * 0x1p-64 + shifts[i], 1.0); }));
  return samples;
}

Vector ParameterSpace::random_sample(std::mt19937_64 &generator) const {
  return sample_along(*this, [&](int) { return uniform(generator); });
}

Vector ParameterSpace::random_sample(std::mt19937_64 &generator, double share_at_ends) const {
  return sample_along(*this, [&](int) {
    const double fraction = uniform(generator);
    return uniform(generator) < share_at_ends ? std::round(fraction) : fraction;
  });
}

} // namespace dealrom
