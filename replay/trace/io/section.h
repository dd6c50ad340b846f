// A table of a TOML file, whose values remember their lines. toml++ stays behind this header.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "replay/support/error.h"

namespace hm {

using Texts = std::map<std::string, std::string>;

struct Place {
  std::string file;
  uint32_t line = 0;

  [[noreturn]] void fail(const std::string& cause) const;
  // Runs `action`, and puts this place before the message of its error.
  template <class Action>
  auto blame(Action action) const {
    try {
      return action();
    } catch (const std::runtime_error& error) {
      fail(error.what());
    }
  }
};

// One value, as it would be typed after a flag.
struct Setting {
  std::string key;
  std::string text;
  Place place;

  // `parser` takes the text and the name to use in a complaint.
  template <class Parser>
  auto parse(Parser parser) const {
    return place.blame([&] { return parser(text, key); });
  }
};

// Keys match in either case, and _ matches -. Every failure is a DataError with the file and the line.
class Section {
 public:
  // A number may be quoted, so that it can hold a unit or an option.
  enum class Type { text, number, boolean, any };

  static Section parse(const std::string& toml, const std::string& file);

  const Place& place() const { return place_; }
  // As the file spells them, in its order.
  std::vector<std::string> keys() const;
  void allow(const std::vector<std::string>& keys) const;
  bool has(std::string_view key) const { return find(key) != nullptr; }
  const Place& place(std::string_view key) const;

  // A single value is a list of one, and an absent key a list of none.
  std::vector<Setting> list(std::string_view key, Type type = Type::text) const;
  std::optional<Setting> one(std::string_view key, Type type = Type::text) const;
  // Empty when absent.
  std::string text(std::string_view key) const;
  std::vector<Section> sections(std::string_view key) const;
  // Empty when absent.
  Section section(std::string_view key) const;

  // Replaces ${NAME} in every string. Other names stay as they are.
  void substitute(const Texts& options);
  // Every value, under keys such as "synth.pages".
  Texts flattened() const;

 private:
  friend class SectionBuilder;
  struct Entry {
    std::string key;
    Place place;
    std::vector<std::pair<Setting, Type>> values;
    std::vector<Section> sections;
  };

  const Entry* find(std::string_view key) const;

  Place place_;
  std::vector<Entry> entries_;
  std::map<std::string, size_t> index_;
};

// Lower case, with - for _.
std::string plain_key(std::string_view key);

}  // namespace hm
