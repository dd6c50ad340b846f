// Words of memory through which one thread lets another go on, for when the other comes too late to wait.
//
// A thread that finds a semaphore posted, or its condition true, makes no system call and does not spin. It
// still could not have gone on any sooner, which shows only in its load of the word. Posts are matched with
// such loads in order, as a queue's items are. Following every word that threads share would instead force
// the capture's order on each lock and counter, and make a parallel program look serial.
#pragma once

#include <cstddef>
#include <unordered_map>
#include <utility>
#include <vector>

#include "hmtrace/writer/mark.h"

namespace hm::writer {

class PostedWords {
 public:
  struct Access {
    uint64_t first;  // byte
    uint64_t last;
    uint32_t thread;
    uint64_t section;  // changes at each fence, so that one critical section takes one post of a word
  };

  explicit PostedWords(unsigned line_bits) : line_bits_(line_bits) {}

  bool empty() const { return lines_.empty(); }
  // Whether any word is followed in the line of this address.
  bool covers(uint64_t address) const { return lines_.contains(address >> line_bits_); }

  // One load takes the post, or with `to_all`, one load of each thread.
  void post(uint64_t address, Mark mark, bool to_all);
  // Whether it was this thread that last took a post of the word.
  bool was_taken_by(uint64_t address, uint32_t thread) const;
  // A thread has spun on this word until another stored to it. From now on each store is a post.
  void add_flag(uint64_t address);

  // Appends the posts that the thread takes.
  void load(const Access& access, std::vector<Mark>& taken);
  // Appends the flags that the caller is to post.
  void store(const Access& access, std::vector<uint64_t>& flags);

 private:
  // One thread's posts, of which those from `next` on are not yet taken.
  struct Poster {
    std::vector<Mark> marks;
    size_t next = 0;
  };
  struct Word {
    uint64_t address = 0;
    std::vector<Poster> posters{};
    Mark last_taken{};
    std::vector<uint32_t> told{};  // of that
    uint64_t taken_in = 0;         // a section
    uint64_t posted_at = 0;        // in posts of any word
    uint32_t idle_accesses = 0;    // to its line
    uint32_t unread_storer = 0;    // of a flag
    bool is_flag = false;
    bool is_for_all = false;
  };

  Word& word_at(uint64_t address);
  static Mark take(Word& word, const Access& access);
  template <class Visit>
  void visit(const Access& access, Visit&& keeps);

  unsigned line_bits_;
  std::unordered_map<uint64_t, std::vector<Word>> lines_;
  uint64_t posts_ = 0;
  std::pair<uint64_t, uint32_t> last_taking_;  // the section, and the poster
};

}  // namespace hm::writer
