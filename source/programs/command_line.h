#pragma once

#include <dealrom/core/errors.h>
#include <dealrom/core/version.h>

#include <boost/program_options.hpp>

#include <optional>
#include <ostream>

namespace dealrom {

enum ExitStatus { done = 0, computation_failed = 1, bad_input = 2, tolerance_missed = 3 };

/// Reads the options and the one file of a program, as "file". Returns nothing after answering --help or --version.
inline std::optional<boost::program_options::variables_map>
read_command_line(int argc, char **argv, const std::string &program, const std::string &usage,
                  boost::program_options::options_description options, std::ostream &out) {
  namespace po = boost::program_options;
  options.add_options()("help,h", "show this text")("version", "show the version");
  po::options_description all;
  all.add(options).add_options()("file", po::value<std::string>());
  po::variables_map values;
  try {
    po::store(po::command_line_parser(argc, argv)
                  .options(all)
                  .style(po::command_line_style::default_style & ~po::command_line_style::allow_guessing)
                  .positional(po::positional_options_description().add("file", 1))
                  .run(),
              values);
    po::notify(values);
  } catch (const po::error &error) {
    throw InputError(std::string(error.what()) + ". See " + program + " --help.");
  }
  if (values.count("help") > 0)
    out << "Usage: " << program << " " << usage << "\n\n"
        << options << "\nExit status: 0 done, 1 the computation failed, 2 bad input, 3 tolerance not met.\n";
  else if (values.count("version") > 0)
    out << program << " " DEALROM_VERSION "\n";
  else if (values.count("file") + values.count("reference") == 0)
    throw InputError("no file is named. See " + program + " --help.");
  else
    return values;
  return std::nullopt;
}

/// The exit status and the message for the exception being handled.
inline std::pair<ExitStatus, std::string> describe_exception() {
  try {
    throw;
  } catch (const InputError &error) {
    return {bad_input, error.what()};
  } catch (const std::bad_alloc &) {
    return {computation_failed, "the memory ran out. Use a coarser mesh, or more ranks on more machines."};
  } catch (const std::exception &error) {
    return {computation_failed, error.what()};
  } catch (...) {
    return {computation_failed, "a library failed without saying why."};
  }
}

} // namespace dealrom
