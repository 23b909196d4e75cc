// Text as people save it.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bain {

/// The bytes of a file of at most `limit` bytes.
std::string read_bytes(const std::filesystem::path& path, std::size_t limit);

/// UTF-8 with LF line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte-order mark.
std::string decode_text(std::string bytes, const std::string& name);

std::string lower_case(std::string_view text);
std::vector<std::string> split(std::string_view text, std::string_view mark);

/// The candidate that `word` most likely misspells, or lacks the unit of.
std::optional<std::string> nearest(std::string_view word, std::span<const std::string> candidates);

/// The cure for a word that is not among the `known`.
std::string suggestion(std::string_view word, const std::vector<std::string>& known);

/// As a TOML string. Text from the user is shown this way too, so that it cannot break a line or a terminal.
std::string in_quotes(std::string_view text);

/// Mends what has one meaning only: typographic signs, spaces and quotes, True and False, a bar over an
/// index, and a list of numbers with no commas. Comments, the insides of strings and the line numbers stay.
std::string as_plain_toml(std::string_view typed);

}  // namespace bain
