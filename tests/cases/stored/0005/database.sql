BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0005');
CREATE TABLE changes (
	site VARCHAR NOT NULL, 
	sequence BIGINT NOT NULL, 
	version BIGINT NOT NULL, 
	request VARCHAR NOT NULL, 
	document TEXT NOT NULL, 
	CONSTRAINT pk_changes PRIMARY KEY (site, sequence), 
	CONSTRAINT fk_changes_site FOREIGN KEY(site) REFERENCES sites (id)
);
INSERT INTO "changes" VALUES('small',1,1,'gone','{"request": "gone", "patient": "p-gone", "kind": "booked", "is_move": false, "before": null, "after": {"request": "gone", "patient": "p-gone", "place": "armchair-1", "start": "2027-03-02T08:00:00+00:00", "end": "2027-03-02T13:00:00+00:00", "tests": [{"service": "bloods", "start": "2027-03-02T08:00:00+00:00"}], "at_risk": false}, "reason": "There is room for this request", "cause": {"source": "/tests", "id": "3"}}');
INSERT INTO "changes" VALUES('small',2,1,'heart','{"request": "heart", "patient": "p-heart", "kind": "booked", "is_move": false, "before": null, "after": {"request": "heart", "patient": "p-heart", "room": "A", "start": "2027-03-01T09:00:00+00:00", "end": "2027-03-01T09:30:00+00:00", "specialty": "cardiology", "kind": "first"}, "reason": "There is room for this request", "cause": {"source": "/tests", "id": "4"}}');
INSERT INTO "changes" VALUES('small',3,1,'pinned','{"request": "pinned", "patient": "p-pinned", "kind": "booked", "is_move": false, "before": null, "after": {"request": "pinned", "patient": "p-pinned", "place": "bed-1", "start": "2027-03-01T14:00:00+00:00", "end": "2027-03-02T13:00:00+00:00", "tests": [{"service": "echo", "start": "2027-03-01T15:00:00+00:00"}], "at_risk": false}, "reason": "There is room for this request", "cause": {"source": "/tests", "id": "2"}}');
INSERT INTO "changes" VALUES('small',4,1,'scan','{"request": "scan", "patient": "p-scan", "kind": "booked", "is_move": false, "before": null, "after": {"request": "scan", "patient": "p-scan", "place": "bed-2", "start": "2027-03-02T08:00:00+00:00", "end": "2027-03-03T13:00:00+00:00", "tests": [{"service": "bloods", "start": "2027-03-02T08:00:00+00:00"}, {"service": "mri", "start": "2027-03-03T10:00:00+00:00"}], "at_risk": false}, "reason": "There is room for this request", "cause": {"source": "/tests", "id": "1"}}');
INSERT INTO "changes" VALUES('small',5,2,'gone','{"request": "gone", "patient": "p-gone", "kind": "unbooked", "is_move": false, "before": {"request": "gone", "patient": "p-gone", "place": "armchair-1", "start": "2027-03-02T08:00:00+00:00", "end": "2027-03-02T13:00:00+00:00", "tests": [{"service": "bloods", "start": "2027-03-02T08:00:00+00:00"}], "at_risk": false}, "after": null, "reason": "The request was cancelled", "cause": {"source": "/tests", "id": "7"}}');
INSERT INTO "changes" VALUES('small',6,2,'heart','{"request": "heart", "patient": "p-heart", "kind": "moved", "is_move": true, "before": {"request": "heart", "patient": "p-heart", "room": "A", "start": "2027-03-01T09:00:00+00:00", "end": "2027-03-01T09:30:00+00:00", "specialty": "cardiology", "kind": "first"}, "after": {"request": "heart", "patient": "p-heart", "room": "A", "start": "2027-03-03T09:00:00+00:00", "end": "2027-03-03T09:30:00+00:00", "specialty": "cardiology", "kind": "first"}, "reason": "The request was amended to start no earlier than Wed 3 March 00:00", "cause": {"source": "/tests", "id": "8"}}');
CREATE TABLE events (
	site VARCHAR NOT NULL, 
	sequence BIGINT NOT NULL, 
	source VARCHAR NOT NULL, 
	id VARCHAR NOT NULL, 
	type VARCHAR NOT NULL, 
	subject VARCHAR NOT NULL, 
	received_at DATETIME NOT NULL, 
	document TEXT NOT NULL, sender VARCHAR, 
	CONSTRAINT pk_events PRIMARY KEY (site, sequence), 
	CONSTRAINT uq_events_site_id_source UNIQUE (site, id, source), 
	CONSTRAINT fk_events_site FOREIGN KEY(site) REFERENCES sites (id)
);
INSERT INTO "events" VALUES('small',1,'/tests','1','wardplan.admission.requested','request:scan','2027-03-01 06:00:00.412774','{"specversion": "1.0", "id": "1", "source": "/tests", "type": "wardplan.admission.requested", "time": "2027-03-01T06:00:00.412774+00:00", "data": {"request": "scan", "patient": "p-scan", "priority": "urgent", "services": ["mri", "bloods"]}}','anonymous');
INSERT INTO "events" VALUES('small',2,'/tests','2','wardplan.admission.requested','request:pinned','2027-03-01 06:00:00.412774','{"specversion": "1.0", "id": "2", "source": "/tests", "type": "wardplan.admission.requested", "time": "2027-03-01T06:00:00.412774+00:00", "data": {"request": "pinned", "patient": "p-pinned", "priority": "routine", "due": "2027-03-04T00:00:00+00:00", "services": ["echo"], "min_blocks": 2}}','anonymous');
INSERT INTO "events" VALUES('small',3,'/tests','3','wardplan.admission.requested','request:gone','2027-03-01 06:00:00.412774','{"specversion": "1.0", "id": "3", "source": "/tests", "type": "wardplan.admission.requested", "time": "2027-03-01T06:00:00.412774+00:00", "data": {"request": "gone", "patient": "p-gone", "priority": "routine", "not_before": "2027-03-02T00:00:00+00:00", "services": ["bloods"]}}','anonymous');
INSERT INTO "events" VALUES('small',4,'/tests','4','wardplan.visit.requested','request:heart','2027-03-01 06:00:00.412774','{"specversion": "1.0", "id": "4", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:00.412774+00:00", "data": {"request": "heart", "patient": "p-heart", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',5,'/tests','5','wardplan.request.pinned','request:pinned','2027-03-01 06:00:00.412774','{"specversion": "1.0", "id": "5", "source": "/tests", "type": "wardplan.request.pinned", "time": "2027-03-01T06:00:00.412774+00:00", "data": {"request": "pinned"}}','anonymous');
INSERT INTO "events" VALUES('small',6,'/tests','6','wardplan.capacity.changed','change:down','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "6", "source": "/tests", "type": "wardplan.capacity.changed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"change": "down", "resource": "service:mri", "from": "2027-03-01T00:00:00+00:00", "to": "2027-03-02T00:00:00+00:00", "capacity": 0}}','anonymous');
INSERT INTO "events" VALUES('small',7,'/tests','7','wardplan.request.cancelled','request:gone','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "7", "source": "/tests", "type": "wardplan.request.cancelled", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "gone"}}','anonymous');
INSERT INTO "events" VALUES('small',8,'/tests','8','wardplan.visit.requested','request:heart','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "8", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "heart", "patient": "p-heart", "priority": "routine", "not_before": "2027-03-03T00:00:00+00:00", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',9,'/tests','9','wardplan.visit.requested','request:old0','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "9", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old0", "patient": "p-old0", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',10,'/tests','10','wardplan.visit.requested','request:old1','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "10", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old1", "patient": "p-old1", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',11,'/tests','11','wardplan.visit.requested','request:old2','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "11", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old2", "patient": "p-old2", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',12,'/tests','12','wardplan.visit.requested','request:old3','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "12", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old3", "patient": "p-old3", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',13,'/tests','13','wardplan.visit.requested','request:old4','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "13", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old4", "patient": "p-old4", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',14,'/tests','14','wardplan.visit.requested','request:old5','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "14", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old5", "patient": "p-old5", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',15,'/tests','15','wardplan.visit.requested','request:old6','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "15", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old6", "patient": "p-old6", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',16,'/tests','16','wardplan.visit.requested','request:old7','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "16", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old7", "patient": "p-old7", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',17,'/tests','17','wardplan.visit.requested','request:old8','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "17", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old8", "patient": "p-old8", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',18,'/tests','18','wardplan.visit.requested','request:old9','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "18", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old9", "patient": "p-old9", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',19,'/tests','19','wardplan.visit.requested','request:old10','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "19", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old10", "patient": "p-old10", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',20,'/tests','20','wardplan.visit.requested','request:old11','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "20", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old11", "patient": "p-old11", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',21,'/tests','21','wardplan.visit.requested','request:old12','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "21", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old12", "patient": "p-old12", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',22,'/tests','22','wardplan.visit.requested','request:old13','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "22", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old13", "patient": "p-old13", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',23,'/tests','23','wardplan.visit.requested','request:old14','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "23", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old14", "patient": "p-old14", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',24,'/tests','24','wardplan.visit.requested','request:old15','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "24", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old15", "patient": "p-old15", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',25,'/tests','25','wardplan.visit.requested','request:old16','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "25", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old16", "patient": "p-old16", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',26,'/tests','26','wardplan.visit.requested','request:old17','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "26", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old17", "patient": "p-old17", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',27,'/tests','27','wardplan.visit.requested','request:old18','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "27", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old18", "patient": "p-old18", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',28,'/tests','28','wardplan.visit.requested','request:old19','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "28", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old19", "patient": "p-old19", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',29,'/tests','29','wardplan.visit.requested','request:old20','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "29", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old20", "patient": "p-old20", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',30,'/tests','30','wardplan.visit.requested','request:old21','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "30", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old21", "patient": "p-old21", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',31,'/tests','31','wardplan.visit.requested','request:old22','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "31", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old22", "patient": "p-old22", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',32,'/tests','32','wardplan.visit.requested','request:old23','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "32", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old23", "patient": "p-old23", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',33,'/tests','33','wardplan.visit.requested','request:old24','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "33", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old24", "patient": "p-old24", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',34,'/tests','34','wardplan.visit.requested','request:old25','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "34", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old25", "patient": "p-old25", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',35,'/tests','35','wardplan.visit.requested','request:old26','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "35", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old26", "patient": "p-old26", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',36,'/tests','36','wardplan.visit.requested','request:old27','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "36", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old27", "patient": "p-old27", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',37,'/tests','37','wardplan.visit.requested','request:old28','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "37", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old28", "patient": "p-old28", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',38,'/tests','38','wardplan.visit.requested','request:old29','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "38", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old29", "patient": "p-old29", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',39,'/tests','39','wardplan.visit.requested','request:old30','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "39", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old30", "patient": "p-old30", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',40,'/tests','40','wardplan.visit.requested','request:old31','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "40", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old31", "patient": "p-old31", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',41,'/tests','41','wardplan.visit.requested','request:old32','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "41", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old32", "patient": "p-old32", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',42,'/tests','42','wardplan.visit.requested','request:old33','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "42", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old33", "patient": "p-old33", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',43,'/tests','43','wardplan.visit.requested','request:old34','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "43", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old34", "patient": "p-old34", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',44,'/tests','44','wardplan.visit.requested','request:old35','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "44", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old35", "patient": "p-old35", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',45,'/tests','45','wardplan.visit.requested','request:old36','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "45", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old36", "patient": "p-old36", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',46,'/tests','46','wardplan.visit.requested','request:old37','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "46", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old37", "patient": "p-old37", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',47,'/tests','47','wardplan.visit.requested','request:old38','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "47", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old38", "patient": "p-old38", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',48,'/tests','48','wardplan.visit.requested','request:old39','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "48", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old39", "patient": "p-old39", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',49,'/tests','49','wardplan.visit.requested','request:old40','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "49", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old40", "patient": "p-old40", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',50,'/tests','50','wardplan.visit.requested','request:old41','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "50", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old41", "patient": "p-old41", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',51,'/tests','51','wardplan.visit.requested','request:old42','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "51", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old42", "patient": "p-old42", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',52,'/tests','52','wardplan.visit.requested','request:old43','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "52", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old43", "patient": "p-old43", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',53,'/tests','53','wardplan.visit.requested','request:old44','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "53", "source": "/tests", "type": "wardplan.visit.requested", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old44", "patient": "p-old44", "priority": "routine", "specialty": "cardiology", "kind": "first"}}','anonymous');
INSERT INTO "events" VALUES('small',54,'/tests','54','wardplan.visit.completed','request:old0','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "54", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old0", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',55,'/tests','55','wardplan.visit.completed','request:old1','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "55", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old1", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',56,'/tests','56','wardplan.visit.completed','request:old2','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "56", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old2", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',57,'/tests','57','wardplan.visit.completed','request:old3','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "57", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old3", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',58,'/tests','58','wardplan.visit.completed','request:old4','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "58", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old4", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',59,'/tests','59','wardplan.visit.completed','request:old5','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "59", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old5", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',60,'/tests','60','wardplan.visit.completed','request:old6','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "60", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old6", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',61,'/tests','61','wardplan.visit.completed','request:old7','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "61", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old7", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',62,'/tests','62','wardplan.visit.completed','request:old8','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "62", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old8", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',63,'/tests','63','wardplan.visit.completed','request:old9','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "63", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old9", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',64,'/tests','64','wardplan.visit.completed','request:old10','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "64", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old10", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',65,'/tests','65','wardplan.visit.completed','request:old11','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "65", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old11", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',66,'/tests','66','wardplan.visit.completed','request:old12','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "66", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old12", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',67,'/tests','67','wardplan.visit.completed','request:old13','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "67", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old13", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',68,'/tests','68','wardplan.visit.completed','request:old14','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "68", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old14", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',69,'/tests','69','wardplan.visit.completed','request:old15','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "69", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old15", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',70,'/tests','70','wardplan.visit.completed','request:old16','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "70", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old16", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',71,'/tests','71','wardplan.visit.completed','request:old17','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "71", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old17", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',72,'/tests','72','wardplan.visit.completed','request:old18','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "72", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old18", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',73,'/tests','73','wardplan.visit.completed','request:old19','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "73", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old19", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',74,'/tests','74','wardplan.visit.completed','request:old20','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "74", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old20", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',75,'/tests','75','wardplan.visit.completed','request:old21','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "75", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old21", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',76,'/tests','76','wardplan.visit.completed','request:old22','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "76", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old22", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',77,'/tests','77','wardplan.visit.completed','request:old23','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "77", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old23", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',78,'/tests','78','wardplan.visit.completed','request:old24','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "78", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old24", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',79,'/tests','79','wardplan.visit.completed','request:old25','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "79", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old25", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',80,'/tests','80','wardplan.visit.completed','request:old26','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "80", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old26", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',81,'/tests','81','wardplan.visit.completed','request:old27','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "81", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old27", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',82,'/tests','82','wardplan.visit.completed','request:old28','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "82", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old28", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',83,'/tests','83','wardplan.visit.completed','request:old29','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "83", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old29", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',84,'/tests','84','wardplan.visit.completed','request:old30','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "84", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old30", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',85,'/tests','85','wardplan.visit.completed','request:old31','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "85", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old31", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',86,'/tests','86','wardplan.visit.completed','request:old32','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "86", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old32", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',87,'/tests','87','wardplan.visit.completed','request:old33','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "87", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old33", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',88,'/tests','88','wardplan.visit.completed','request:old34','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "88", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old34", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',89,'/tests','89','wardplan.visit.completed','request:old35','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "89", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old35", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',90,'/tests','90','wardplan.visit.completed','request:old36','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "90", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old36", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',91,'/tests','91','wardplan.visit.completed','request:old37','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "91", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old37", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',92,'/tests','92','wardplan.visit.completed','request:old38','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "92", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old38", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',93,'/tests','93','wardplan.visit.completed','request:old39','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "93", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old39", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',94,'/tests','94','wardplan.visit.completed','request:old40','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "94", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old40", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',95,'/tests','95','wardplan.visit.completed','request:old41','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "95", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old41", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',96,'/tests','96','wardplan.visit.completed','request:old42','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "96", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old42", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',97,'/tests','97','wardplan.visit.completed','request:old43','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "97", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old43", "minutes": 15.0}}','anonymous');
INSERT INTO "events" VALUES('small',98,'/tests','98','wardplan.visit.completed','request:old44','2027-03-01 06:00:01.731916','{"specversion": "1.0", "id": "98", "source": "/tests", "type": "wardplan.visit.completed", "time": "2027-03-01T06:00:01.731916+00:00", "data": {"request": "old44", "minutes": 15.0}}','anonymous');
CREATE TABLE failed_solves (
	site VARCHAR NOT NULL, 
	failed_at DATETIME NOT NULL, 
	document TEXT NOT NULL, 
	CONSTRAINT pk_failed_solves PRIMARY KEY (site), 
	CONSTRAINT fk_failed_solves_site FOREIGN KEY(site) REFERENCES sites (id)
);
CREATE TABLE intervals (
	site VARCHAR NOT NULL, 
	specialty VARCHAR NOT NULL, 
	version BIGINT NOT NULL, 
	adopted_at DATETIME NOT NULL, 
	spacing TEXT NOT NULL, 
	evidence TEXT NOT NULL, 
	CONSTRAINT pk_intervals PRIMARY KEY (site, specialty, version), 
	CONSTRAINT fk_intervals_site FOREIGN KEY(site) REFERENCES sites (id)
);
INSERT INTO "intervals" VALUES('small','cardiology',1,'2027-03-01 06:00:02.000000','{"work":{"first":19.88,"return":23.0},"curve":[[20.66,15.562],[30.99,24.986],[41.32,30.842],[51.65,40.902],[61.98,50.613]]}','{"verdict":"adopted","reason":"On 15 held-out visits, a room''s day costs 0.2 with new intervals and 23.8 without. Adoption takes a gain of 0.5","outcomes":45,"rejected":{},"kinds":{"first":{"completed":45,"missed":0,"arrivals":0,"minutes":18.55,"deviation":7.6,"no_show":0.0,"lateness":0.0},"return":{"completed":0,"missed":0,"arrivals":0,"minutes":23.0,"deviation":1.72,"no_show":0.0,"lateness":0.0}},"held_out":15,"held_out_days":0,"current":{"wait":0.0,"idle":23.75,"overtime":0.0,"cost":23.75},"candidate":{"wait":0.0,"idle":0.25,"overtime":0.0,"cost":0.25},"margin":0.48}');
CREATE TABLE plans (
	site VARCHAR NOT NULL, 
	version BIGINT NOT NULL, 
	planned_at DATETIME NOT NULL, 
	"trigger" VARCHAR NOT NULL, 
	through_event BIGINT NOT NULL, 
	site_digest VARCHAR NOT NULL, 
	document TEXT NOT NULL, 
	CONSTRAINT pk_plans PRIMARY KEY (site, version), 
	CONSTRAINT fk_plans_site FOREIGN KEY(site) REFERENCES sites (id)
);
INSERT INTO "plans" VALUES('small',1,'2027-03-01 06:00:01.000000','startup',5,'d4c0e80d35c99e0284248f0658f722d072c50eb414acd0a40db302ddde2e95a8','{"site":"small","now":"2027-03-01T06:00:01+00:00","ward":{"status":"optimal","objective":"early","capacity":"nominal","early":34.16666666666667,"stay":6,"lambda":null,"gap":0.0,"admissions":[{"request":"pinned","patient":"p-pinned","place":"bed-1","start":"2027-03-01T14:00:00+00:00","end":"2027-03-02T13:00:00+00:00","tests":[{"service":"echo","start":"2027-03-01T15:00:00+00:00"}],"at_risk":false},{"request":"gone","patient":"p-gone","place":"armchair-1","start":"2027-03-02T08:00:00+00:00","end":"2027-03-02T13:00:00+00:00","tests":[{"service":"bloods","start":"2027-03-02T08:00:00+00:00"}],"at_risk":false},{"request":"scan","patient":"p-scan","place":"bed-2","start":"2027-03-02T08:00:00+00:00","end":"2027-03-03T13:00:00+00:00","tests":[{"service":"bloods","start":"2027-03-02T08:00:00+00:00"},{"service":"mri","start":"2027-03-03T10:00:00+00:00"}],"at_risk":false}]},"clinic":{"status":"optimal","gap":0.0,"visits":[{"request":"heart","patient":"p-heart","room":"A","start":"2027-03-01T09:00:00+00:00","end":"2027-03-01T09:30:00+00:00","specialty":"cardiology","kind":"first"}],"begun":[]},"unplaced":[],"flags":[],"overdue":[],"finished":{},"offers":[],"answered":{}}');
INSERT INTO "plans" VALUES('small',2,'2027-03-01 06:00:02.000000','events',98,'d4c0e80d35c99e0284248f0658f722d072c50eb414acd0a40db302ddde2e95a8','{"site":"small","now":"2027-03-01T06:00:02+00:00","ward":{"status":"optimal","objective":"early","capacity":"nominal","early":33.833333333333336,"stay":5,"lambda":null,"gap":0.0,"admissions":[{"request":"pinned","patient":"p-pinned","place":"bed-1","start":"2027-03-01T14:00:00+00:00","end":"2027-03-02T13:00:00+00:00","tests":[{"service":"echo","start":"2027-03-01T15:00:00+00:00"}],"at_risk":false},{"request":"scan","patient":"p-scan","place":"bed-2","start":"2027-03-02T08:00:00+00:00","end":"2027-03-03T13:00:00+00:00","tests":[{"service":"bloods","start":"2027-03-02T08:00:00+00:00"},{"service":"mri","start":"2027-03-03T10:00:00+00:00"}],"at_risk":false}]},"clinic":{"status":"optimal","gap":0.0,"visits":[{"request":"heart","patient":"p-heart","room":"A","start":"2027-03-03T09:00:00+00:00","end":"2027-03-03T09:30:00+00:00","specialty":"cardiology","kind":"first"}],"begun":[]},"unplaced":[],"flags":[],"overdue":[],"finished":{},"offers":[],"answered":{}}');
CREATE TABLE sites (
	id VARCHAR NOT NULL, 
	last_event BIGINT NOT NULL, 
	last_plan BIGINT NOT NULL, 
	last_change BIGINT NOT NULL, epoch BIGINT DEFAULT '0' NOT NULL, relayed_change BIGINT DEFAULT '0' NOT NULL, 
	CONSTRAINT pk_sites PRIMARY KEY (id)
);
INSERT INTO "sites" VALUES('small',98,2,6,1,0);
CREATE TABLE subjects (
	site VARCHAR NOT NULL, 
	subject VARCHAR NOT NULL, 
	last_event BIGINT NOT NULL, 
	live BOOLEAN NOT NULL, 
	finished_at DATETIME, 
	CONSTRAINT pk_subjects PRIMARY KEY (site, subject), 
	CONSTRAINT fk_subjects_site FOREIGN KEY(site) REFERENCES sites (id)
);
INSERT INTO "subjects" VALUES('small','request:scan',1,1,NULL);
INSERT INTO "subjects" VALUES('small','request:pinned',5,1,NULL);
INSERT INTO "subjects" VALUES('small','request:gone',7,0,NULL);
INSERT INTO "subjects" VALUES('small','request:heart',8,1,NULL);
INSERT INTO "subjects" VALUES('small','change:down',6,1,NULL);
INSERT INTO "subjects" VALUES('small','request:old0',54,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old1',55,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old2',56,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old3',57,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old4',58,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old5',59,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old6',60,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old7',61,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old8',62,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old9',63,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old10',64,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old11',65,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old12',66,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old13',67,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old14',68,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old15',69,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old16',70,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old17',71,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old18',72,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old19',73,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old20',74,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old21',75,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old22',76,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old23',77,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old24',78,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old25',79,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old26',80,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old27',81,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old28',82,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old29',83,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old30',84,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old31',85,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old32',86,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old33',87,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old34',88,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old35',89,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old36',90,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old37',91,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old38',92,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old39',93,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old40',94,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old41',95,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old42',96,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old43',97,0,NULL);
INSERT INTO "subjects" VALUES('small','request:old44',98,0,NULL);
CREATE TABLE ticks (
	site VARCHAR NOT NULL, 
	sequence BIGINT NOT NULL, 
	told_at DATETIME NOT NULL, 
	told_by VARCHAR NOT NULL, 
	expected_at DATETIME, 
	CONSTRAINT pk_ticks PRIMARY KEY (site, sequence), 
	CONSTRAINT fk_ticks_site_sequence FOREIGN KEY(site, sequence) REFERENCES changes (site, sequence) ON DELETE CASCADE
);
INSERT INTO "ticks" VALUES('small',1,'2027-03-01 06:00:01.715654','anonymous','2027-03-02 08:00:00.000000');
CREATE TABLE tunings (
	site VARCHAR NOT NULL, 
	number BIGINT NOT NULL, 
	ran_at DATETIME NOT NULL, 
	"trigger" VARCHAR NOT NULL, 
	status VARCHAR NOT NULL, 
	through_event BIGINT NOT NULL, 
	site_digest VARCHAR NOT NULL, 
	document TEXT, 
	CONSTRAINT pk_tunings PRIMARY KEY (site, number), 
	CONSTRAINT fk_tunings_site FOREIGN KEY(site) REFERENCES sites (id)
);
INSERT INTO "tunings" VALUES('small',1,'2027-03-01 06:00:02.000000','requested','completed',98,'d4c0e80d35c99e0284248f0658f722d072c50eb414acd0a40db302ddde2e95a8','{"reviews":{"cardiology":{"verdict":"adopted","reason":"On 15 held-out visits, a room''s day costs 0.2 with new intervals and 23.8 without. Adoption takes a gain of 0.5","outcomes":45,"rejected":{},"kinds":{"first":{"completed":45,"missed":0,"arrivals":0,"minutes":18.55,"deviation":7.6,"no_show":0.0,"lateness":0.0},"return":{"completed":0,"missed":0,"arrivals":0,"minutes":23.0,"deviation":1.72,"no_show":0.0,"lateness":0.0}},"held_out":15,"held_out_days":0,"current":{"wait":0.0,"idle":23.75,"overtime":0.0,"cost":23.75},"candidate":{"wait":0.0,"idle":0.25,"overtime":0.0,"cost":0.25},"margin":0.48}},"adopted":{"cardiology":{"work":{"first":19.88,"return":23.0},"curve":[[20.66,15.562],[30.99,24.986],[41.32,30.842],[51.65,40.902],[61.98,50.613]]}},"unknown_visits":0}');
CREATE INDEX ix_events_site_subject_sequence ON events (site, subject, sequence);
CREATE INDEX ix_subjects_site_live_subject ON subjects (site, live, subject);
CREATE INDEX ix_events_site_type_sequence ON events (site, type, sequence);
CREATE INDEX ix_changes_site_request ON changes (site, request);
CREATE INDEX ix_ticks_site_expected_at ON ticks (site, expected_at);
COMMIT;
