#include "algebra/runtime.h"
#include "input/input_reader.h"
#include "programs/command_line.h"
#include "study/reference.h"
#include "study/study.h"

#include <nlohmann/json.hpp>

#include <csignal>
#include <iostream>
#include <thread>

namespace dealrom {
namespace {

namespace po = boost::program_options;

std::optional<po::variables_map> read_options(int argc, char **argv, std::ostream &out) {
  po::options_description options("Options", 100);
  auto add = options.add_options();
  add("set", po::value<std::vector<std::string>>()->value_name("'A/B = C'")->default_value({}, ""),
      "override an entry, as in --set 'Mesh/Cells = 32, 32'");
  add("output", po::value<std::string>()->value_name("DIR")->default_value("", ""), "the folder for the results");
  add("resume", "go on from the checkpoint that a run left in that folder");
  add("check", "validate the file and its mesh, print the sizes, and solve nothing");
  add("reference", "print every entry of a parameter file, with its default");
  return read_command_line(argc, argv, "dealrom",
                           "FILE.prm [options]\nSolves, reduces, checks and saves the problem in a parameter file. "
                           "It also runs under mpirun.",
                           options, out);
}

ExitStatus run(const po::variables_map &given, const Communicator &comm) {
  if (given.count("reference") > 0) {
    const std::string text = parameter_reference(comm);
    std::cout << (comm.rank() == 0 ? text : "");
    return done;
  }
  Log log(comm.rank() == 0 ? &std::cerr : nullptr);
  const std::filesystem::path file = given["file"].as<std::string>();
  Section input = read_parameter_file(file);
  for (const std::string &assignment : given["set"].as<std::vector<std::string>>())
    apply_override(input, assignment);
  const bool only_check = given.count("check") > 0;
  const std::filesystem::path stem = file.stem() == ".." || file.stem() == "." ? "results" : file.stem();
  Study study(input, {given["output"].as<std::string>(), "output" / stem}, comm, log, !only_check);
  if (only_check) {
    if (comm.rank() == 0)
      std::cout << study.describe() << "\nThe file is valid.\n";
    return done;
  }
  log.info(study.describe());
  return study.run(given.count("resume") > 0)["status"] == "ok" ? done : tolerance_missed;
}

/// Most failures strike all ranks alike, and then the first reports it. If the others do not come, they are waiting for
/// this one in some collective call, and must be ended.
ExitStatus report_failure(MPI_Comm meeting_place) {
  constexpr double patience_seconds = 10;
  const auto [status, message] = describe_exception();
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(meeting_place, &request);
  int all_here = 0;
  for (const Stopwatch watch; all_here == 0 && watch.seconds() < patience_seconds;) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    MPI_Test(&request, &all_here, MPI_STATUS_IGNORE);
  }
  if (all_here == 0 || Communicator(meeting_place).rank() == 0)
    std::cerr << "Error: " + message + "\n";
  if (all_here == 0)
    MPI_Abort(MPI_COMM_WORLD, status);
  return status;
}

} // namespace
} // namespace dealrom

int main(int argc, char **argv) {
  using namespace dealrom;
  std::optional<po::variables_map> given;
  std::exception_ptr usage_error;
  try {
    if (!(given = read_options(argc, argv, std::cout)))
      return done;
  } catch (const InputError &) {
    usage_error = std::current_exception();
  }

  // A write past a limit on the file size must fail as on a full disk, and be reported.
  std::signal(SIGXFSZ, SIG_IGN);
  const Runtime runtime(argc, argv);
  MPI_Comm meeting_place = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &meeting_place);
  try {
    if (usage_error)
      std::rethrow_exception(usage_error);
    return run(*given, Communicator(MPI_COMM_WORLD));
  } catch (...) {
    return report_failure(meeting_place);
  }
}
