package watch

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
)

//go:embed page
var assets embed.FS

func joined(names ...string) (text string) {
	for _, name := range names {
		part, _ := assets.ReadFile("page/" + name) // all are embedded
		text += string(part)
	}
	return text
}

func hashOf(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// assemble makes the page one document, and a policy under which nothing else runs or loads in it.
var assemble = sync.OnceValues(func() (document, policy string) {
	style, script := joined("watch.css"), joined("dom.js", "map.js", "charts.js", "inspector.js", "main.js")
	document = strings.NewReplacer("<style></style>", "<style>"+style+"</style>", "<script></script>", "<script>"+script+"</script>").Replace(joined("watch.html"))
	return document, fmt.Sprintf("default-src 'none'; connect-src 'self'; img-src data:; style-src %s; script-src %s; "+
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'", hashOf(style), hashOf(script))
})

func servePage(w http.ResponseWriter, _ *http.Request) {
	document, policy := assemble()
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Security-Policy", policy)
	_, _ = io.WriteString(w, document) // The browser may have gone.
}
