package lab

import (
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"mime"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/vsdisk/vsdisk/internal/text"
)

const (
	longestBody = 128 << 10
	mostLines   = 100
	longestRun  = 20 * time.Second
)

//go:embed page/*.html page/*.css page/*.js page/*.svg
var page embed.FS

// Listen refuses any address but one of the loopback interface, since the lab has no password.
func Listen(address string) (net.Listener, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil || !isLoopback(host) {
		return nil, fmt.Errorf("%w: give one such as 127.0.0.1:8080, not %q", ErrNotLoopback, address)
	}
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	return net.Listen("tcp", net.JoinHostPort(host, port))
}

// ErrNotLoopback is Listen's refusal.
var ErrNotLoopback = errors.New("the lab listens on a loopback address only")

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// Serve answers on the listener until ctx is done.
func (l *Lab) Serve(ctx context.Context, listener net.Listener) error {
	server := &http.Server{
		Handler: l, BaseContext: func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })() // Serve then reports what matters
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// contentTypes are spelled out because a host's own table can be wrong, and a browser then refuses the script.
var contentTypes = map[string]string{".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

// ServeHTTP serves the page, and POST /do. A Host that is not loopback is a foreign
// name that was made to resolve here, and a foreign Origin is another site's script.
func (l *Lab) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.Header().Set("Cache-Control", "no-store")
	origin := r.Header.Get("Origin")
	switch {
	case !isLoopback((&url.URL{Host: r.Host}).Hostname()) || origin != "" && origin != "http://"+r.Host:
		http.Error(w, "the lab answers only its own page, at a loopback address", http.StatusForbidden)
	case r.URL.Path == "/do" && r.Method == http.MethodPost:
		l.serveAction(w, r)
	case r.URL.Path == "/do" || r.Method != http.MethodGet && r.Method != http.MethodHead:
		http.Error(w, "the page takes GET, and /do takes POST", http.StatusMethodNotAllowed)
	default:
		name := "page" + r.URL.Path
		if r.URL.Path == "/" {
			name += "index.html"
		}
		content, err := fs.ReadFile(page, name)
		if err != nil {
			http.NotFound(w, r)
			return
		}
		w.Header().Set("Content-Type", contentTypes[path.Ext(name)]+"; charset=utf-8")
		_, _ = w.Write(content) // the browser has gone
	}
}

// An action is one thing that the page asks. Every answer is the whole view.
type action struct {
	Do   string `json:"do"`
	Look look   `json:"look"`

	Lines   []string   `json:"lines"`   // run
	Mode    string     `json:"mode"`    // mode
	Compare comparison `json:"compare"` // compare
	Lesson  int        `json:"lesson"`  // lesson, from 1
	Seed    int        `json:"seed"`    // lesson
	Guess   *float64   `json:"guess"`   // predict
}

func (l *Lab) serveAction(w http.ResponseWriter, r *http.Request) {
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		http.Error(w, "an action is application/json", http.StatusUnsupportedMediaType)
		return
	}
	a := action{Look: look{Block: -1}}
	if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, longestBody)).Decode(&a); err != nil {
		if _, tooBig := errors.AsType[*http.MaxBytesError](err); tooBig {
			http.Error(w, fmt.Sprintf("a request is at most %d KiB", longestBody>>10), http.StatusRequestEntityTooLarge)
		} else {
			http.Error(w, "the action does not parse: "+err.Error(), http.StatusBadRequest)
		}
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(l.answer(r.Context(), a)) // the browser has gone
}

func (l *Lab) answer(ctx context.Context, a action) view {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.benches) == 0 {
		return view{Error: "the lab is closed"}
	}
	bounded, cancel := context.WithTimeout(ctx, longestRun)
	defer cancel()
	err := l.act(bounded, a)
	v := l.view(ctx, a.Look)
	if err != nil {
		v.Error = text.Printable(strings.ReplaceAll(err.Error(), "\n", "; "))
	}
	return v
}

func (l *Lab) act(ctx context.Context, a action) error {
	switch a.Do {
	case "look":
		return nil
	case "run":
		return l.current().runTyped(ctx, a.Lines)
	case "reset":
		return l.reset(ctx)
	case "mode":
		if !slices.Contains([]string{exploring, comparing, learning}, a.Mode) {
			return fmt.Errorf("there is no mode %.40q", a.Mode)
		}
		l.mode = a.Mode
		return nil
	case "compare":
		return l.compare(ctx, a.Compare)
	case "lesson":
		return l.learn(ctx, a.Lesson, a.Seed)
	case "leave":
		return l.leave()
	case "predict", "next":
		if l.course == nil {
			return errors.New("no lesson has been begun")
		} else if a.Do == "next" {
			return l.course.next(ctx)
		}
		return l.course.predict(ctx, a.Guess)
	}
	return fmt.Errorf("there is no action %.40q", a.Do)
}
