// Trains the named problems of prm/ with their files' settings, and prints a row of doc/validation.md's table for each.
#include "support/truth.h"
#include "algebra/runtime.h"

#include <iostream>

int main(int argc, char **argv) {
  using namespace dealrom;
  using namespace dealrom::testing;
  const Runtime runtime(argc, argv);
  bool holds = true;
  for (int i = 1; i < argc; ++i) {
    Case run(argv[i], {});
    const Truth truth(run, 200);
    holds = holds && (!run.ok() || (truth.share_within() >= 0.99 && truth.worst() <= 3));
    std::string estimate = run.saved_model().has_error_bound() ? "bound" : "indicator";
    if (const std::vector<double> &ratios = truth.effectivities; !ratios.empty())
      estimate += concat(" ", short_text(quantile(ratios, 0.01)), " to ", short_text(quantile(ratios, 0.99)));
    std::cout << "| `" << std::filesystem::path(argv[i]).filename().string() << "` | "
              << run.full_model().parameters.size() << " | " << run.at("reduced.method").get<std::string>() << " | "
              << run["reduced.size"] << " | " << (run.ok() ? "met" : "not met") << " | "
              << short_text(100 * truth.share_within()) << "% | " << short_text(truth.worst()) << " | " << estimate
              << " |" << std::endl;
  }
  return holds ? 0 : 1;
}
