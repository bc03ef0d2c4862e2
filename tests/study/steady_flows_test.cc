#include "support/case.h"

namespace dealrom::testing {
namespace {

TEST(SteadyFlows, AWakeThatWouldShedIsSaidToBeUnstable) {
  for (const double peak : {0.3, 1.5}) {
    Case run("cylinder",
             {"Reduction/Method = none", "Parameter peak/Range = 0.1, 2", concat("Parameter peak/Value = ", peak)});
    run.ok();
    EXPECT_EQ(run.warned_of("is unstable"), peak > 1);
    EXPECT_EQ(run.warned_of("swings with a period of 0.3"), peak > 1);
    EXPECT_EQ(run.warned_of("Set End in subsection Time"), peak > 1);
  }
}

/// Between walls without friction, rolls start at a Rayleigh number of 27 π⁴ / 4 = 657.5.
Settings heated_from_below(double rayleigh) {
  return {"Problem = navier stokes",
          "Mesh/Upper corner = sqrt(2), 1",
          "Mesh/Cells = 8",
          concat("Flow/Force = 0; T*", rayleigh),
          "Flow/Boundary all/Slip = true",
          "Field T/Diffusion = 1",
          "Field T/Velocity = ux; uy",
          "Field T/Boundary top, bottom/Value = 1 - y",
          "Reduction/Method = none"};
}

TEST(SteadyFlows, ALayerThatIsHeatedFromBelowTurnsUnstableAtRayleighsNumber) {
  for (const double rayleigh : {650, 665}) {
    Case run(heated_from_below(rayleigh));
    run.ok();
    EXPECT_EQ(run.warned_of("is unstable"), rayleigh > 657.5);
  }
}

TEST(SteadyFlows, RollsThatMayTurnEitherWayAreOneOfSeveralStates) {
  Case run(heated_from_below(1000) +
           Settings{"Field T/Initial value = 1 - y + 0.2*cos(pi*x/sqrt(2))*sin(pi*y)",
                    "Flow/Initial velocity = -10*sin(pi*x/sqrt(2))*cos(pi*y); 7*cos(pi*x/sqrt(2))*sin(pi*y)"});
  run.ok();
  EXPECT_TRUE(run.warned_of("is one of several"));
}

TEST(SteadyFlows, TrainingLooksAtTheEndsOfTheRanges) {
  Case run(heated_from_below(1) + Settings{"Parameter Ra/Range = 100, 800", "Flow/Force = 0; Ra*T", "Mesh/Cells = 4",
                                           "Reduction/Method = pod", "Reduction/Training samples = 3",
                                           "Reduction/Test samples = 1"});
  run.ok();
  EXPECT_TRUE(run.warned_of("at Ra = 800 is unstable"));
}

} // namespace
} // namespace dealrom::testing
