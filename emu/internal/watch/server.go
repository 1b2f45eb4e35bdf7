package watch

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"sync"
	"time"

	"meshemu/internal/input"
)

// Each question takes time from the lab's real-time loop, so any number of pages share the answers.
const (
	viewLife   = 200 * time.Millisecond
	detailLife = 900 * time.Millisecond
	// detailRest keeps the nodes of a large lab from spending over a fiftieth of their time on their tables.
	detailRest = 50
)

// Server serves the page until it is closed.
type Server struct {
	// URL has the token.
	URL string

	lab   Lab
	token string
	web   http.Server

	mu     sync.Mutex
	view   recent[*View]
	detail recent[*Detail]
}

type recent[T any] struct {
	value T
	until time.Time
}

// Start listens on a port of 127.0.0.1, or on any free one if that is 0.
func Start(lab Lab, port int) (*Server, error) {
	listener, err := net.Listen("tcp4", net.JoinHostPort("127.0.0.1", strconv.Itoa(port)))
	if err != nil {
		return nil, err
	}
	s := &Server{lab: lab, token: rand.Text()}
	s.URL = fmt.Sprintf("http://%v/?token=%s", listener.Addr(), s.token)
	routes := http.NewServeMux()
	routes.HandleFunc("GET /{$}", servePage)
	routes.HandleFunc("GET /view", s.serveView)
	routes.HandleFunc("POST /change", s.serveChange)
	s.web = http.Server{Handler: s.guard(routes), ReadTimeout: 10 * time.Second, IdleTimeout: time.Minute}
	go func() { _ = s.web.Serve(listener) }() // It returns when the server is closed.
	return s, nil
}

// Close ends all connections.
func (s *Server) Close() { _ = s.web.Close() }

func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("Referrer-Policy", "same-origin")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		// The port may be any, as at the far end of an SSH tunnel. Another name is one that a site has
		// pointed at this machine, to pass for the page's own origin.
		host, origin := (&url.URL{Host: r.Host}).Hostname(), r.Header.Get("Origin")
		switch {
		case host != "127.0.0.1" && host != "localhost" && host != "::1", origin != "" && origin != "http://"+r.Host:
			http.Error(w, "Only the lab's own page may ask.", http.StatusForbidden)
		case subtle.ConstantTimeCompare([]byte(r.URL.Query().Get("token")), []byte(s.token)) != 1:
			http.Error(w, "Open the whole address that `meshemu watch` printed, with its token.", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (s *Server) serveView(w http.ResponseWriter, r *http.Request) {
	node, err := strconv.Atoi(r.URL.Query().Get("node"))
	if err != nil {
		node = -1
	}
	view, detail, err := s.look(node)
	// The page goes on asking through a lab's silence, so that is no failure of the request.
	answer := struct {
		View   *View   `json:"view"`
		Detail *Detail `json:"detail"`
		Error  string  `json:"error,omitempty"`
		Ended  bool    `json:"ended"`
	}{View: view, Detail: detail, Ended: errors.Is(err, ErrEnded)}
	if err != nil {
		answer.Error = err.Error()
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(answer) // The page may have gone.
}

// ErrEnded is in the error of a [Lab] that will not answer again.
var ErrEnded = errors.New("the lab has ended")

func (s *Server) look(node int) (*View, *Detail, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Now().After(s.view.until) {
		view, err := s.lab.View()
		if err != nil {
			return nil, nil, err
		}
		s.view = recent[*View]{view, time.Now().Add(viewLife)}
	}
	if node < 0 || node >= len(s.view.value.Nodes) {
		return s.view.value, nil, nil
	}
	if time.Now().After(s.detail.until) || s.detail.value.Node != node {
		began := time.Now()
		detail, err := s.lab.Detail(node)
		if err != nil {
			return nil, nil, err
		}
		s.detail = recent[*Detail]{detail, time.Now().Add(max(detailLife, detailRest*time.Since(began)))}
	}
	return s.view.value, s.detail.value, nil
}

func (s *Server) serveChange(w http.ResponseWriter, r *http.Request) {
	const longest = 64 << 10
	var change Change
	decoder := json.NewDecoder(io.LimitReader(r.Body, longest))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&change); err != nil {
		http.Error(w, "not a change: "+err.Error(), http.StatusBadRequest)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.view.until = time.Time{}
	switch err := s.lab.Change(change); {
	case input.Is(err):
		http.Error(w, err.Error(), http.StatusBadRequest)
	case err != nil:
		http.Error(w, err.Error(), http.StatusBadGateway)
	default:
		w.WriteHeader(http.StatusNoContent)
	}
}
