package kafka

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"log/slog"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/sower/sower/config"
	"github.com/sower/sower/pipeline/internal/broker"
)

// selfSigned writes a certificate for 127.0.0.1 and its key.
func selfSigned(t *testing.T) (certFile, keyFile string, pair tls.Certificate) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	require.NoError(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	require.NoError(t, err)
	certFile, keyFile = filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	require.NoError(t, os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600))
	require.NoError(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	pair, err = tls.LoadX509KeyPair(certFile, keyFile)
	require.NoError(t, err)
	return certFile, keyFile, pair
}

func TestSecuredBrokers(t *testing.T) {
	const password = "open-sesame"
	ca, _, server := selfSigned(t)
	cert, key, client := selfSigned(t)
	clients := x509.NewCertPool()
	clients.AddCert(client.Leaf)
	oneWay := kfake.TLS(&tls.Config{Certificates: []tls.Certificate{server}})
	mutual := kfake.TLS(&tls.Config{Certificates: []tls.Certificate{server}, ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: clients})
	trusting := config.TLS{CAFile: ca}

	type test struct {
		name    string
		broker  []kfake.Opt
		cfg     config.Kafka
		refusal string
	}
	cases := []test{
		{"tls", []kfake.Opt{oneWay}, config.Kafka{TLS: trusting}, ""},
		{"unknown authority", []kfake.Opt{oneWay}, config.Kafka{TLS: config.TLS{CAFile: cert}}, "tls.ca_file"},
		{"wrong name", []kfake.Opt{oneWay}, config.Kafka{TLS: config.TLS{CAFile: ca, ServerName: "other"}}, "tls.server_name"},
		{"tls left out", []kfake.Opt{oneWay}, config.Kafka{}, "tls"},
		{"mutual tls", []kfake.Opt{mutual}, config.Kafka{TLS: config.TLS{CAFile: ca, CertFile: cert, KeyFile: key}}, ""},
		{"no client certificate", []kfake.Opt{mutual}, config.Kafka{TLS: trusting}, "tls"},
	}
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		opts := []kfake.Opt{oneWay, kfake.EnableSASL(), kfake.Superuser(strings.ToUpper(mechanism), "ann", password)}
		login := func(password string) config.Kafka {
			return config.Kafka{TLS: trusting, SASL: config.SASL{Mechanism: mechanism, Username: "ann", Password: config.NewSecret(password)}}
		}
		cases = append(cases,
			test{mechanism, opts, login(password), ""},
			test{mechanism + " with a wrong password", opts, login(password + "!"), "sasl.username"},
			test{mechanism + " left out", opts, config.Kafka{TLS: trusting}, "sasl"})
	}
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			b, err := broker.Start("127.0.0.1:0", t.TempDir(), quiet, c.broker...)
			require.NoError(t, err)
			defer b.Close()
			var logged bytes.Buffer
			c.cfg.Brokers = []string{b.Addr}
			opts, err := Configure(c.cfg, slog.New(slog.NewTextHandler(&logged, nil)))
			require.NoError(t, err)
			if c.refusal != "" {
				opts.Patience = time.Millisecond
			}
			r := &rig{T: t, Client: NewClient(opts), ctx: t.Context()}
			defer r.Close()

			_, err = r.Ensure(r.ctx, Topic{Name: "a", Partitions: 1})
			if c.refusal != "" {
				require.ErrorContains(t, err, c.refusal)
				require.NotContains(t, err.Error()+logged.String(), password)
				return
			}
			require.NoError(t, err)
			r.put("a", at(1, 0, "secret"))
			require.Equal(t, []string{"secret"}, r.read(r.open(FeedOptions{}, "a"), 1))
			g, leave := r.member("one", 10*time.Second)
			r.share(1, g)
			leave()
		})
	}
}

func TestUnusablePasswordIsNotQuoted(t *testing.T) {
	_, err := Configure(config.Kafka{SASL: config.SASL{Mechanism: "scram-sha-256", Username: "ann", Password: config.NewSecret("sesame\a")}}, quiet)
	require.Error(t, err)
	require.NotContains(t, err.Error(), "sesame")
}
