module github.com/minnorm/minnorm/internal/asmgen

go 1.26.0
