// Router mounts sower's handlers on a Watermill router of its own, with the in-memory GoChannel
// in place of Kafka, and plays the audience of one campaign.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"

	"github.com/ThreeDotsLabs/watermill"
	"github.com/ThreeDotsLabs/watermill/message"
	"github.com/ThreeDotsLabs/watermill/pubsub/gochannel"

	"github.com/sower/sower/config"
	"github.com/sower/sower/handlers/event"
	"github.com/sower/sower/pipeline"
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()

	// GoChannel keeps messages in order only if it waits for each Ack.
	pubSub := gochannel.NewGoChannel(gochannel.Config{BlockPublishUntilSubscriberAck: true}, nil)
	defer pubSub.Close()
	router, err := message.NewRouter(message.RouterConfig{}, nil)
	if err != nil {
		return err
	}
	send := func(events ...string) error {
		for _, text := range events {
			if err := pubSub.Publish("events", message.NewMessage(watermill.NewUUID(), []byte(text))); err != nil {
				return err
			}
		}
		return nil
	}

	app := pipeline.App{Config: config.Default()}
	wait, err := app.Mount(ctx, pipeline.Mount{Router: router, Subscriber: pubSub, Publisher: pubSub, Topics: []string{"events"}})
	if err != nil {
		return err
	}

	// The application's own handler, on the same router, carries out each seed.
	router.AddConsumerHandler("audience", "sower.decisions", pubSub, func(msg *message.Message) error {
		var d event.Decision
		if err := json.Unmarshal(msg.Payload, &d); err != nil {
			return err
		}
		if d.Type == event.Done {
			fmt.Printf("%s done, %s spent\n", d.ID, d.Spent)
			stop()
			return nil
		}
		fmt.Printf("%s seed %s\n", d.ID, d.Node)
		return send(fmt.Sprintf(`{"type":"settled","campaign":%q,"decision":%q}`, d.Campaign, d.ID))
	})
	go func() {
		if err := router.Run(ctx); err != nil {
			log.Fatal(err)
		}
	}()
	<-router.Running()

	if err := send(
		`{"type":"edge","from":"ann","to":"bo"}`,
		`{"type":"edge","from":"ann","to":"cy"}`,
		`{"type":"edge","from":"ann","to":"dee"}`,
		`{"type":"edge","from":"eve","to":"flo"}`,
		`{"type":"campaign","campaign":"spring","strategy":"adaptive","budget":2}`,
	); err != nil {
		return err
	}
	return wait()
}
