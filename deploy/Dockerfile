# From the repository's root: docker build -f deploy/Dockerfile -t sower .
# This image has not been built or run; see docs/operations.md.
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags=-s -o /sower ./cmd/sower && mkdir /empty

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /sower /sower
COPY --from=build --chown=65532:65532 /empty /var/lib/sower
USER 65532:65532
ENV SOWER_STATE=/var/lib/sower
ENV SOWER_HTTP=:8080
ENV SOWER_LOG_FORMAT=json
VOLUME /var/lib/sower
EXPOSE 8080
ENTRYPOINT ["/sower"]
CMD ["run"]
