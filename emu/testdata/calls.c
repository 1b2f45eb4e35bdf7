// Uses each kind of wait that the tracer answers, and prints what came of it and the milliseconds that it took.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/epoll.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static long long last;
static volatile int caught;
static sem_t posted;

static long long now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * 1000000000LL + t.tv_nsec;
}

static void say(const char *what, long result) {
  printf("%s %ld %lld\n", what, result < 0 ? -errno : result, (now() - last + 500000) / 1000000);
  fflush(stdout);
  last = now();
}

static void on_signal(int signal) { caught++; }
static void on_timer(union sigval value) { sem_post(value.sival_ptr); }

static void *sleeper(void *unused) {
  usleep(40000);
  return NULL;
}

static void *survivor(void *first) {
  pthread_join(*(pthread_t *)first, NULL);
  execl("/bin/sh", "sh", "-c", "echo outlived the first thread", NULL);
  return NULL;
}

static void catch (int signal, int flags) {
  sigaction(signal, &(struct sigaction){.sa_handler = on_signal, .sa_flags = flags}, NULL);
}

static void alarm_in(int ms) { setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = ms * 1000}, NULL); }

static void descriptors(void) {
  int ends[2];
  char byte;
  pipe(ends);
  say("poll", poll(&(struct pollfd){ends[0], POLLIN}, 1, 30));
  catch (SIGALRM, 0);
  alarm_in(20);
  say("read", read(ends[0], &byte, 1));

  fd_set set;
  struct timeval left = {1, 0};
  FD_ZERO(&set);
  FD_SET(ends[0], &set);
  alarm_in(250);
  say("select", select(ends[0] + 1, &set, NULL, NULL, &left));
  say("left", left.tv_usec);

  catch (SIGALRM, SA_RESTART);
  alarm_in(10);
  if (fork() == 0) {
    usleep(60000);
    _exit(write(ends[1], "x", 1));
  }
  say("restarted", read(ends[0], &byte, 1));
  wait(NULL);

  int timer = timerfd_create(CLOCK_MONOTONIC, 0), epoll = epoll_create1(0);
  struct epoll_event event = {EPOLLIN, {.u64 = 77}};
  uint64_t count;
  epoll_ctl(epoll, EPOLL_CTL_ADD, timer, &event);
  timerfd_settime(timer, 0, &(struct itimerspec){{0, 10000000}, {0, 70000000}}, NULL);
  epoll_wait(epoll, &event, 1, -1);
  say("epoll", event.data.u64);
  usleep(25000);
  read(timer, &count, sizeof count);
  say("timerfd", count);
  close(timer);
  say("closed", epoll_wait(epoll, &event, 1, 50));
}

static void sockets(void) {
  int udp = socket(AF_INET, SOCK_DGRAM, 0);
  struct sockaddr_in self = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
  char byte, control[64];
  bind(udp, (void *)&self, sizeof self);
  getsockname(udp, (void *)&self, &(socklen_t){sizeof self});
  fprintf(stderr, "port %d\n", ntohs(self.sin_port));
  setsockopt(udp, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){0, 100000}, sizeof(struct timeval));
  say("timeout", recv(udp, &byte, 1, 0));

  struct timeval sent, arrived;
  struct msghdr message = {.msg_iov = &(struct iovec){&byte, 1}, .msg_iovlen = 1, .msg_control = control, .msg_controllen = sizeof control};
  setsockopt(udp, SOL_SOCKET, SO_TIMESTAMP, &(int){1}, sizeof(int));
  gettimeofday(&sent, NULL);
  sendto(udp, "x", 1, 0, (void *)&self, sizeof self);
  usleep(5000);
  recvmsg(udp, &message, 0);
  memcpy(&arrived, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof arrived);
  say("stamp", timercmp(&sent, &arrived, ==));
}

static void signals(void) {
  struct timespec left;
  alarm_in(100);
  say("nanosleep", nanosleep(&(struct timespec){0, 300000000}, &left));
  say("left", left.tv_nsec);
  alarm(2);
  say("pause", pause());

  sigset_t blocked, none;
  sigemptyset(&none);
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGUSR1);
  sigprocmask(SIG_BLOCK, &blocked, NULL);
  catch (SIGUSR1, 0);
  say("sigtimedwait", sigtimedwait(&blocked, NULL, &(struct timespec){0, 15000000}));
  raise(SIGUSR1);
  say("blocked", poll(NULL, 0, 5));
  say("unblocked", ppoll(NULL, 0, NULL, &none));
}

static void children(void) {
  int status;
  say("system", WEXITSTATUS(system("sleep 0.2; exit 7")));
  pid_t child = fork();
  if (child == 0) pause();
  catch (SIGALRM, 0);
  alarm_in(35);
  say("waitpid", waitpid(child, &status, 0));
  kill(child, SIGKILL);
  waitpid(child, &status, 0);
  say("killed", WTERMSIG(status));
  say("pipeline", system("test $(seq 100000 | tail -n 1) = 100000"));
}

static void threads(void) {
  static pthread_t first;
  pthread_t other;
  timer_t timer;
  struct timespec until;
  pthread_create(&other, NULL, sleeper, NULL);
  say("join", pthread_join(other, NULL));
  sem_init(&posted, 0, 0);
  clock_gettime(CLOCK_REALTIME, &until);
  until.tv_sec++;
  say("semaphore", sem_timedwait(&posted, &until));
  timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_timer, .sigev_value.sival_ptr = &posted}, &timer);
  timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 45000000}, NULL);
  say("timer", sem_wait(&posted));
  while (now() < last + 8000000) {}
  say("busy", 0);
  first = pthread_self();
  pthread_create(&other, NULL, survivor, &first);
  pthread_exit(NULL);
}

static void chance(void) {
  uint64_t drawn[2];
  getrandom(&drawn[0], 8, 0);
  read(open("/dev/urandom", O_RDONLY), &drawn[1], 8);
  fprintf(stderr, "getrandom %lx\nurandom %lx\nauxv %lx\npid %d\n", drawn[0], drawn[1], *(uint64_t *)getauxval(AT_RANDOM), getpid());
}

// Each of these is something that the virtual clock cannot follow.
static void misbehave(const char *how) {
  sigset_t none;
  sigemptyset(&none);
  while (!strcmp(how, "compute")) {}
  while (!strcmp(how, "watch")) now();
  if (!strcmp(how, "signalfd")) signalfd(-1, &none, 0);
  if (!strcmp(how, "suspend")) raise(SIGSTOP);
  if (!strcmp(how, "tcp")) connect(socket(AF_INET, SOCK_STREAM, 0), (void *)&(struct sockaddr_in){AF_INET, htons(80), {inet_addr("10.0.0.3")}}, sizeof(struct sockaddr_in));
  while (!strcmp(how, "lock")) flock(open(".", O_RDONLY), LOCK_EX);
}

// Runs a program as a container without ptrace would.
static void forbid(char **command) {
  struct sock_filter steps[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_ptrace, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, steps});
  execv(command[0], command);
}

int main(int count, char **arguments) {
  if (count > 2) forbid(arguments + 2);
  if (count > 1) {
    misbehave(arguments[1]);
    return 0;
  }
  last = now();
  say("time", time(NULL));
  chance();
  descriptors();
  sockets();
  signals();
  children();
  threads();
}
