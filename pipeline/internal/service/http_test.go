package service

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestPageAnswersToLocalNamesOnly(t *testing.T) {
	for host, want := range map[string]int{
		"localhost:8080": http.StatusOK, "127.0.0.1": http.StatusOK, "[::1]:8080": http.StatusOK,
		"example.com": http.StatusForbidden, "localhost.example.com:8080": http.StatusForbidden,
	} {
		req, res := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
		req.Host = host
		localOnly(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP(res, req)
		require.Equal(t, want, res.Code, host)
	}
}
