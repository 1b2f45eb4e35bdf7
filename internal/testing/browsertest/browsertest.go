// Package browsertest opens a page in headless Chromium for a test.
package browsertest

import (
	"context"
	"net/url"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"meshemu/internal/testing/testenv"
)

// Page is an open page.
type Page struct {
	t   *testing.T
	ctx context.Context
}

// Open loads a file, with every host name unresolvable. The test fails if the page logs an error,
// as it does for an exception and for anything that it cannot load.
func Open(t *testing.T, path string) Page {
	t.Helper()
	return Visit(t, (&url.URL{Scheme: "file", Path: path}).String())
}

// Visit is Open for a page that is served on 127.0.0.1.
func Visit(t *testing.T, address string) Page {
	t.Helper()
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(testenv.Tool(t, "chromium")), chromedp.UserDataDir(t.TempDir()), chromedp.WindowSize(1100, 900),
		chromedp.WSURLReadTimeout(2*time.Minute), chromedp.DisableGPU, chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	limited, stopTimer := context.WithTimeout(context.Background(), 5*time.Minute)
	allocator, stopBrowser := chromedp.NewExecAllocator(limited, options...)
	ctx, closeTab := chromedp.NewContext(allocator)

	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for message, err := range messages {
			if err != nil {
				return
			}
			if message.IsException() || message.Type == "error" {
				t.Errorf("the page logged: %v", message)
			}
		}
	}()
	t.Cleanup(func() {
		// A graceful close lets the browser finish with its folder before that is removed.
		_ = chromedp.Cancel(ctx)
		closeTab()
		stopBrowser()
		stopTimer()
		<-done
	})

	page := Page{t, ctx}
	page.Do(chromedp.Navigate(address))
	return page
}

// Do runs the steps.
func (p Page) Do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	Get(p, chromedp.Steps(steps...))
}

// Get runs an action and returns its result.
func Get[T any](p Page, action chromedp.Action[T]) T {
	p.t.Helper()
	result, err := chromedp.Run(p.ctx, action)
	if err != nil {
		p.t.Fatal(err)
	}
	return result
}
