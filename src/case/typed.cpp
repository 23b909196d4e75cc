// TOML as people type it, or paste it from a paper.

#include <algorithm>
#include <sstream>
#include <utility>

#include "case/text.hpp"

namespace bain {
namespace {

using Signs = std::initializer_list<std::string_view>;

const Signs dashes{"\u2212", "\u2010", "\u2011", "\u2012", "\u2013", "\u2014", "\uFE63", "\uFF0D"};
const Signs spaces{"\u00A0", "\u2002", "\u2003", "\u2007", "\u2009", "\u200A", "\u202F", "\u3000"};
const Signs invisible{"\u200B", "\u200E", "\u2060", "\uFEFF"};
const Signs commas{"\uFF0C"};
const Signs bars{"\u0304", "\u0305"};
const Signs curly_double{"\u201C", "\u201D", "\u201E", "\u00AB", "\u00BB"};
const Signs curly_single{"\u2018", "\u2019", "\u201A"};

class Typist {
 public:
  explicit Typist(std::string_view typed) : rest_(typed) {}

  std::string plain() && {
    while (!rest_.empty()) step();
    return std::move(plain_);
  }

 private:
  bool take(Signs signs) {
    const auto* found = std::ranges::find_if(signs, [&](std::string_view s) { return rest_.starts_with(s); });
    if (found != signs.end()) rest_.remove_prefix(found->size());
    return found != signs.end();
  }

  void copy(std::size_t count) {
    plain_ += rest_.substr(0, count);
    rest_.remove_prefix(std::min(count, rest_.size()));
  }

  void step() {
    const char next = rest_[0];
    if (next == '#') return copy(rest_.find('\n'));
    if (next == '"' || next == '\'') return straight_string();
    if (take(curly_double)) return rest_of_line_string('"', curly_double);
    if (take(curly_single)) return rest_of_line_string('\'', curly_single);
    if (take(dashes)) return plain_.push_back('-');
    if (take(spaces)) return plain_.push_back(' ');
    if (take(commas)) return plain_.push_back(',');
    if (take(invisible)) return;
    if (!plain_.empty() && is_digit(plain_.back()) && take(bars)) return negate_last_number();
    if (is_letter(next)) return word();
    if (next == '[') list_start_ = plain_.size() + 1;
    if (next == ']') part_numbers();
    copy(1);
  }

  void straight_string() {
    const char quote = rest_[0];
    const std::string triple(3, quote);
    if (rest_.starts_with(triple)) {
      copy(3);
      while (!rest_.empty() && !rest_.starts_with(triple)) copy(quote == '"' && rest_[0] == '\\' ? 2 : 1);
      return copy(rest_.find_first_not_of(quote));
    }
    rest_.remove_prefix(1);
    // A curly quote ends it only if no straight one does.
    const std::size_t end = rest_.find_first_of(std::string{quote, '\n'});
    const bool closed = end != std::string::npos && rest_[end] == quote;
    rest_of_line_string(quote, closed ? Signs() : quote == '"' ? curly_double : curly_single);
  }

  void rest_of_line_string(char quote, Signs curly) {
    plain_ += quote;
    while (!rest_.empty() && rest_[0] != '\n') {
      if (take({std::string_view(&quote, 1)}) || take(curly)) return plain_.push_back(quote);
      copy(quote == '"' && rest_[0] == '\\' ? 2 : 1);
    }
  }

  void word() {
    const std::size_t size = std::ranges::find_if_not(rest_, is_letter) - rest_.begin();
    const std::string lower = lower_case(rest_.substr(0, size));
    if (lower != "true" && lower != "false") return copy(size);
    plain_ += lower;
    rest_.remove_prefix(size);
  }

  /// A bar stands over one digit.
  void negate_last_number() { plain_.insert(plain_.size() - 1, "-"); }

  /// A list with a comma in it is left alone: that could be a decimal comma, or a space part thousands.
  void part_numbers() {
    const std::size_t start = std::exchange(list_start_, std::string::npos);
    if (start == std::string::npos ||
        plain_.find_first_not_of("0123456789+-.eE \t", start) != std::string::npos)
      return;
    std::istringstream numbers(plain_.substr(start));
    plain_.resize(start);
    for (std::string number; numbers >> number;)
      plain_.append(plain_.size() > start ? "," : "").append(number);
  }

  static bool is_digit(char c) { return c >= '0' && c <= '9'; }
  static bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

  std::string_view rest_;
  std::string plain_;
  std::size_t list_start_ = std::string::npos;  // In `plain_`, of the innermost list.
};

}  // namespace

std::string as_plain_toml(std::string_view typed) { return Typist(typed).plain(); }

}  // namespace bain
