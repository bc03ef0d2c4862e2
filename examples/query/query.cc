// Asks the model of prm/thermal_block.prm for one sample. It needs no deal.II.
#include <dealrom/online/model.h>

#include <iostream>

int main() try {
  const dealrom::online::Model model("output/thermal_block/model.h5");
  const dealrom::online::Answer answer = model.solve({0.3, 0.5, 1.0, 0.2});
  std::cout << answer.quantities[0] << ", with an error bound of " << *answer.error_bound << "\n";
  return 0;
} catch (const std::exception &error) {
  std::cerr << error.what() << "\n";
  return 1;
}
