#include "case/text.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <memory>
#include <vector>

#include "base/error.hpp"

namespace bain {
namespace {

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
  iconv_t handle = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(handle) == -1) return {};
  const std::unique_ptr<void, int (*)(iconv_t)> closer(handle, iconv_close);
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  if (iconv(handle, &in, &unread, &out, &room) == static_cast<std::size_t>(-1)) return {};
  text.resize(text.size() - room);
  return text;
}

/// A case starts with an ASCII character, so without a byte-order mark its zero bytes tell the encoding.
const char* wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.size() < 4) return nullptr;
  if (bytes.substr(2, 2) == "\0\0"sv) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == 0) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == 0) return "UTF-16BE";
  return nullptr;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  text = fmt::to_string(fmt::join(split(text, from), to));
}

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector table(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      std::size_t& best = table[i][j] = i + j;
      if (i == 0 || j == 0) continue;
      best = std::min(
          {table[i - 1][j] + 1, table[i][j - 1] + 1, table[i - 1][j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        best = std::min(best, table[i - 2][j - 2] + 1);
    }
  }
  return table.back().back();
}

}  // namespace

std::string read_bytes(const std::filesystem::path& path, std::size_t limit) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    throw InputError(path.string() + " is a folder, not a file");
  std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(fmt::format("cannot read {}: {}", path.string(), std::strerror(errno)));
  std::string bytes;
  for (std::string block(1 << 16, '\0'); file.read(block.data(), std::ssize(block)).gcount() > 0;) {
    bytes.append(block, 0, file.gcount());
    if (bytes.size() > limit) {
      throw InputError(
          fmt::format("{} is larger than the limit of {} MiB for such a file", path.string(), limit >> 20U));
    }
  }
  return bytes;
}

std::string decode_text(std::string bytes, const std::string& name) {
  const char* wide = wide_encoding(bytes);
  if (wide == nullptr && bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  std::optional<std::string> text = to_utf8(bytes, wide != nullptr ? wide : "UTF-8");
  // Keys and values are ASCII but for file names, so any single-byte code page reads alike.
  if (!text && wide == nullptr) text = to_utf8(bytes, "WINDOWS-1252");
  if (!text && wide == nullptr) text = to_utf8(bytes, "ISO-8859-1");
  if (!text || text->find('\0') != std::string::npos)
    throw InputError(name + " is not a text file; save it as UTF-8");
  replace_all(*text, "\xEF\xBB\xBF", "");  // Byte-order marks, also where files were joined.
  replace_all(*text, "\xC2\xA0", " ");     // No-break spaces, as pasted from a page.
  replace_all(*text, "\r\r\n", "\n");
  replace_all(*text, "\r\n", "\n");
  replace_all(*text, "\r", "\n");
  if (text->ends_with('\x1A')) text->pop_back();
  return *text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return lower;
}

std::vector<std::string> split(std::string_view text, std::string_view mark) {
  std::vector<std::string> parts;
  for (std::size_t end = 0; (end = text.find(mark)) != std::string_view::npos;
       text.remove_prefix(end + mark.size()))
    parts.emplace_back(text.substr(0, end));
  parts.emplace_back(text);
  return parts;
}

std::optional<std::string> nearest(std::string_view word, std::span<const std::string> candidates) {
  const std::string typed = lower_case(word.substr(0, 64));
  const std::string typed_stem = typed.substr(0, typed.rfind('_'));
  std::optional<std::string> best;
  std::size_t least = std::max<std::size_t>(2, typed.size() / 3) + 1;
  for (const std::string& candidate : candidates) {
    const std::string known = lower_case(candidate);
    std::size_t distance = edit_distance(typed, known);
    // A key may lack its unit, and be misspelt too, or have another unit.
    for (std::size_t cut = known.find('_'); cut != std::string::npos; cut = known.find('_', cut + 1)) {
      const std::string stem = known.substr(0, cut);
      distance = std::min({distance, edit_distance(typed, stem) + 1, stem == typed_stem ? 2 : distance});
    }
    if (distance >= least) continue;
    least = distance;
    best = candidate;
  }
  return best;
}

std::string suggestion(std::string_view word, const std::vector<std::string>& known) {
  if (const auto guess = nearest(word, known)) return fmt::format("did you mean {}?", in_quotes(*guess));
  return fmt::format("the choices are {}", fmt::join(known, ", "));
}

std::string in_quotes(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) {
    if (static_cast<unsigned char>(c) < 0x20 || c == 0x7F) {
      quoted += fmt::format("\\u{:04X}", static_cast<int>(c));
    } else {
      if (c == '"' || c == '\\') quoted += '\\';
      quoted += c;
    }
  }
  return quoted + '"';
}

}  // namespace bain
