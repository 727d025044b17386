package service

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"
	"syscall"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Listen serves the health checks, the metrics and, on every other path, page, which may be nil.
// It answers GET and HEAD only. It returns the address that it has bound, and a way to stop.
func (s *Service) Listen(addr string, page http.Handler) (bound string, stop func() error, err error) {
	listener, err := net.Listen("tcp", addr)
	if errors.Is(err, syscall.EADDRINUSE) {
		return "", nil, fmt.Errorf(`%s is in use; choose another address with --http, or none with --http ""`, addr)
	}
	if err != nil {
		return "", nil, fmt.Errorf("--http: %w", err)
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		if reason := s.Status().NotReady; reason != "" {
			http.Error(w, reason, http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ready")
	})
	mux.Handle("GET /metrics", promhttp.HandlerFor(s.metrics.registry, promhttp.HandlerOpts{}))
	if page != nil {
		if listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
			page = localOnly(page)
		}
		mux.Handle("GET /", page)
	}
	server := &http.Server{
		Handler: mux, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		ErrorLog: slog.NewLogLogger(s.opts.Log.Handler(), slog.LevelWarn),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.opts.Log.Error("the HTTP server has stopped", "error", err)
		}
	}()
	return listener.Addr().String(), server.Close, nil
}

// localOnly keeps a web site from reading the page by pointing its own name at loopback.
func localOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := strings.ToLower((&url.URL{Host: r.Host}).Hostname())
		if host != "localhost" && net.ParseIP(host) == nil {
			http.Error(w, "on loopback, the page answers only to localhost or an IP address; have a proxy send one as Host", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
