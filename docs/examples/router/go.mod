module example.com/router

go 1.26.0
