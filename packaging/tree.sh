# shellcheck shell=sh
# What an installation consists of. The scripts beside this one read it, from the top of the checkout.

# Below the prefix.
files="
	bin/meshemu
	share/man/man1/meshemu.1.gz
	share/bash-completion/completions/meshemu
	share/zsh/site-functions/_meshemu
	share/fish/vendor_completions.d/meshemu.fish
	share/meshemu/meshemu.lua
	share/meshemu/mesh.toml
	lib/systemd/system/meshemu.service
	share/doc/meshemu/copyright
"

# sudo drops the usual place of Go from the PATH.
export PATH="$PATH:/usr/local/go/bin" CGO_ENABLED=0
umask 022

# destination prints where `make install` puts the tree.
destination() {
	# Not every shell expands the tilde in PREFIX=~/.local.
	case $PREFIX in
	\~ | \~/*) PREFIX=$HOME${PREFIX#\~} ;;
	esac
	printf '%s\n' "$DESTDIR$PREFIX"
}

# go_build OUTPUT PACKAGE
go_build() {
	go build -tags urfave_cli_no_docs -trimpath -buildvcs=false -ldflags "$GO_LDFLAGS -s -w" -o "$1" "$2"
}

# licences prints those of meshemu, of Go, and of each module that is linked in.
licences() {
	cat LICENSE
	printf '\n\n== Go ==\n\n'
	cat "$(go env GOROOT)/LICENSE" 2>/dev/null || echo "See https://go.dev/LICENSE"
	modules=$(go list -tags urfave_cli_no_docs -buildvcs=false -deps \
		-f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/meshemu)
	echo "$modules" | LC_ALL=C sort -u | while read -r module dir; do
		for licence in "$dir"/LICEN[CS]E* "$dir"/COPYING* "$dir"/NOTICE*; do
			[ -f "$licence" ] || continue
			printf '\n\n== %s: %s ==\n\n' "$module" "${licence##*/}"
			cat "$licence"
		done
	done
}

# build_tree DIR makes all the files in DIR, with a program for this machine.
build_tree() {
	for file in $files; do
		mkdir -p "$1/${file%/*}"
	done
	go_build "$1/bin/meshemu" ./cmd/meshemu
	go_build "$1/manual" ./packaging/manual
	"$1/manual" man >"$1/share/man/man1/meshemu.1"
	gzip -9n "$1/share/man/man1/meshemu.1"
	"$1/manual" bash >"$1/share/bash-completion/completions/meshemu"
	"$1/manual" zsh >"$1/share/zsh/site-functions/_meshemu"
	"$1/manual" fish >"$1/share/fish/vendor_completions.d/meshemu.fish"
	rm "$1/manual"
	"$1/bin/meshemu" dissector >"$1/share/meshemu/meshemu.lua"
	cp packaging/mesh.toml "$1/share/meshemu"
	cp packaging/meshemu.service "$1/lib/systemd/system"
	licences >"$1/share/doc/meshemu/copyright"
}
