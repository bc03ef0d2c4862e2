#include "algebra/runtime.h"

#include <gtest/gtest.h>

int main(int argc, char **argv) {
  ::testing::InitGoogleTest(&argc, argv);
  const dealrom::Runtime runtime(argc, argv);
  return RUN_ALL_TESTS();
}
