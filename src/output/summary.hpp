// What bain reports: summary.json, with what a run cost and what it ran on, and what `bain keys` and `bain
// twins` print.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "base/profile.hpp"
#include "case/case.hpp"
#include "stepping/records.hpp"

namespace bain {

class Simulation;
using Json = nlohmann::ordered_json;

/// Bytes of a user's text that are not UTF-8 are replaced.
inline std::string json_text(const Json& json) {
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

/// `status` is "finished", "stopped" or "failed", and this leg began at `start`. Collective.
Json summarise(Simulation& simulation, const char* status, const Progress& start, double wall_s);

/// Adds the versions, the back end, the processor, and the ranks and threads.
void describe_build(MPI_Comm comm, Json& json);

/// The manual's page of keys.
std::string keys_page();

/// A JSON Schema of a case, for editors.
std::string keys_schema();

std::string twins_json(const Case& c);
std::string twins_table(const Case& c);

}  // namespace bain
