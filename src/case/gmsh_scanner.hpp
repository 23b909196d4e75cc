// The words and numbers of a Gmsh file. Nothing is read past its end, and no count is believed that it could
// not hold.
#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <string>

#include "base/error.hpp"
#include "case/text.hpp"

namespace bain {

class GmshScanner {
 public:
  struct Binary {
    bool swapped;
    int size_bytes;
  };

  GmshScanner(std::string bytes, std::string path) : bytes_(std::move(bytes)), path_(std::move(path)) {}

  /// From now on `integer`, `size` and `real` read bytes.
  void turn_binary(Binary layout) { binary_ = layout; }
  bool is_binary() const { return binary_.has_value(); }

  [[noreturn]] void fail(const std::string& problem) const {
    const std::string line =
        binary_ ? "" : fmt::format(":{}", 1 + std::count(bytes_.data(), bytes_.data() + at_, '\n'));
    throw InputError(fmt::format("{}{}: {}", path_, line, problem));
  }

  /// Goes to the line after the next section's header, and returns its name, or nothing at the end.
  std::string open_section() {
    at_ = std::min(bytes_.find('$', at_), bytes_.size());
    if (at_ == bytes_.size()) return "";
    section_ = decode_lossy(word().substr(1, 60));
    if (section_.empty()) fail("a $ stands where the name of a section belongs; save the mesh again");
    end_ = bytes_.find("$End" + section_, at_);
    if (end_ == std::string::npos) cut_short();
    rest_of_line();
    return section_;
  }

  void close_section() {
    if (word() != "$End" + section_)
      fail(fmt::format("${} holds more than its counts say; save the mesh again", section_));
  }

  void skip_section() { at_ = end_ + 4 + section_.size(); }

  std::string rest_of_line() {
    const std::size_t start = at_;
    at_ = std::min(bytes_.find('\n', at_), bytes_.size() - 1) + 1;
    return bytes_.substr(start, at_ - start);
  }

  std::string_view word() {
    constexpr const char* blank = " \t\r\n";
    const std::size_t start = bytes_.find_first_not_of(blank, at_);
    if (start == std::string::npos) cut_short();
    at_ = std::min(bytes_.find_first_of(blank, start), bytes_.size());
    return std::string_view(bytes_).substr(start, at_ - start);
  }

  /// A number that is text even in a binary file.
  template <class T>
  T written() {
    std::string_view text = word();
    if (text.starts_with("$End"))
      fail(fmt::format("${} holds less than its counts say; save the mesh again", section_));
    if (text.starts_with('+')) text.remove_prefix(1);
    T value{};
    const auto [end, problem] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (problem != std::errc() || end != text.data() + text.size()) {
      fail(fmt::format("{} in ${} is not a {}", in_quotes(decode_lossy(text.substr(0, 30))), section_,
                       std::is_integral_v<T> ? "whole number" : "number with a decimal point"));
    }
    return value;
  }

  std::int64_t integer() { return binary_ ? raw<std::int32_t>() : written<std::int64_t>(); }
  std::int64_t size() { return binary_ && binary_->size_bytes == 8 ? raw<std::int64_t>() : integer(); }

  double real() {
    const double value = binary_ ? raw<double>() : written<double>();
    if (!std::isfinite(value)) fail(fmt::format("${} has a number that is not finite", section_));
    return value;
  }

  /// Of things that take a byte each at least.
  std::int64_t count(std::int64_t claimed) const {
    if (claimed < 0 || claimed > std::ssize(bytes_) - static_cast<std::int64_t>(at_))
      fail(fmt::format("${} counts {} entries, more than the file holds: it is damaged or cut short",
                       section_, claimed));
    return claimed;
  }

  template <class T>
  T raw() {
    std::array<char, sizeof(T)> parts{};
    if (bytes_.size() - at_ < sizeof(T)) cut_short();
    at_ += bytes_.copy(parts.data(), sizeof(T), at_);
    if (binary_ && binary_->swapped) std::ranges::reverse(parts);
    return std::bit_cast<T>(parts);
  }

 private:
  static std::string decode_lossy(std::string_view text) {
    std::string plain(text);
    std::ranges::replace_if(
        plain, [](char c) { return c < ' ' || c > '~'; }, '?');
    return plain;
  }

  [[noreturn]] void cut_short() const {
    throw InputError(fmt::format("{} is cut short in ${}; save or copy it again", path_, section_));
  }

  std::string bytes_, path_, section_;
  std::size_t at_ = 0;
  std::size_t end_ = 0;  // Of the section.
  std::optional<Binary> binary_;
};

}  // namespace bain
